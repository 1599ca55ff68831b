/* A serial always keeps a row, so a counter cannot go back. */
#pragma once

#include "daemon/facts/serial.h"
#include "daemon/store/db.h"

/* All that own the serial, and the newest of those that share it. It is taken unless there are
 * none. */
Holders serials_holders(Db *db, const SerialKey *key);

/* For a job that is about to write. */
void serials_add(Db *db, const SerialKey *key, int64_t job, Ownership ownership, bool is_counted);
/* For a job that found the serial in place. Such jobs are pruned, so the row has the bytes. */
void serials_add_found(Db *db, const SerialKey *key, int64_t job, Bytes edid);
/* It is not taken, but a counter steps over it. */
void serials_add_seen(Db *db, const SerialKey *key);
/* A file's serial is going to a second panel. */
void serials_share(Db *db, const SerialKey *key);
/* For a job that is known to have left nothing on the chip. */
void serials_withdraw(Db *db, const SerialKey *key, int64_t job);
/* For a job that wrote: drops the earlier rows that say the same, so that an image written a
 * million times has one. So goes that of a restore whose bytes it has replaced, as the next panel
 * with those is a supplier's. */
void serials_merge(Db *db, const SerialKey *key, int64_t job);

/* The counter's next number above `after`; 0 once the range is used up. */
uint32_t serials_next_after(Db *db, const EdidIdentity *model, uint32_t first, uint32_t last,
                            uint32_t after);
int64_t serials_remaining(Db *db, const EdidIdentity *model, uint32_t next, uint32_t last);
/* The next model after this one that has any serial; start from zeros. */
bool serials_next_model(Db *db, EdidIdentity *model);
/* For a profile that may meet several models: the one whose counter has gone furthest in the range,
 * among those with this manufacturer (unless NULL) and product (unless negative). */
EdidIdentity serials_furthest_model(Db *db, const char *manufacturer, int64_t product_code,
                                    uint32_t first, uint32_t last);

typedef struct TakenSerial {
    SerialKey key;
    int64_t job;
    Ownership ownership;
    bool is_counted;
    Bytes edid, old; /* the caller clears them */
} TakenSerial;

/* Replaces *place, which is all zeros at first, with the next one; false if there is none. */
bool serials_next_taken(Db *db, TakenSerial *place);
