/* Serials belong to a manufacturer and product, never to a profile, which can be renamed. A serial
 * always keeps a row, so a counter cannot go back. */
#pragma once

#include "daemon/store/db.h"
#include "lib/edid/edid.h"
#include "lib/profile/unit.h"

/* Where a job's serial comes from. */
typedef enum SerialUse {
    SERIAL_COPIED, /* with the bytes: a file, a backup, or an image with no `unit.serial` */
    SERIAL_KEPT,
    SERIAL_SCANNED,
    SERIAL_NEXT, /* of a counter or a list */
} SerialUse;

typedef enum KeyKind {
    KEY_NUMBER,
    KEY_TEXT,
    KEY_LABEL, /* that is recorded beside one of those */
    KEY_KINDS
} KeyKind;

/* What no two panels may share. */
typedef struct SerialKey {
    char manufacturer[4];
    uint16_t product_code;
    KeyKind kind;
    uint32_t number;
    char text[LABEL_MAX_LENGTH + sizeof("label ")];
} SerialKey;

/* For KEY_NUMBER or KEY_TEXT. False for bytes with no such serial. */
bool serial_key_of(Bytes edid, KeyKind kind, SerialKey *ret);
bool serial_key_of_identity(const EdidIdentity *identity, KeyKind kind, SerialKey *ret);
bool serial_key_of_label(Bytes edid, const char *label, SerialKey *ret);
/* "serial 7 of AUO 0x30ED". */
char *serial_key_describe(const SerialKey *key);

/* What the bytes that a job left say about a panel that holds them. The store has these numbers. */
typedef enum Claim {
    CLAIM_ISSUED = 0, /* a profile gave the serial to one panel */
    CLAIM_FILE = 1,   /* a file brought it, to one panel so far */
    CLAIM_SHARED = 2, /* nothing: any number of panels may hold these bytes */
} Claim;

/* A job that left a serial on a chip, or may have. */
typedef struct Holder {
    int64_t job;
    Claim claim;
    Bytes edid;   /* none, for a job of store format 1 that has been pruned */
    bool changed; /* the chip did not arrive with these bytes */
} Holder;

typedef struct Holders {
    Holder *items; /* the newest first */
    size_t count;
} Holders;

/* The serial is taken unless there are none. */
Holders serials_holders(Db *db, const SerialKey *key);
/* The newest of them, or 0. */
int64_t serials_taken_by(Db *db, const SerialKey *key);
void holders_clear(Holders *holders);
#define AUTO_HOLDERS CLEANUP(holders_clear)
/* The job that gave these very bytes to one panel alone, or NULL. */
const Holder *holders_find_owner(const Holders *holders, Bytes edid);

typedef enum SerialStanding {
    STANDING_UNKNOWN, /* the store has nothing for or against this panel */
    STANDING_OWN,     /* the panel holds, byte for byte, what a job wrote with the serial */
    STANDING_TAKEN,   /* the store knows the serial with other bytes */
} SerialStanding;

SerialStanding holders_standing(const Holders *holders, Bytes edid);
/* A panel is its own by its number or by its text. */
SerialStanding serials_standing(Db *db, Bytes edid);

/* For a job that is about to write. */
void serials_add(Db *db, const SerialKey *key, int64_t job, Claim claim, bool is_counted);
/* For a job that found the serial in place. Such jobs are pruned, so the row has the bytes. */
void serials_add_found(Db *db, const SerialKey *key, int64_t job, Bytes edid);
/* It is not taken, but a counter steps over it. */
void serials_add_seen(Db *db, const SerialKey *key);
/* A file's serial is going to a second panel. */
void serials_share(Db *db, const SerialKey *key);
/* For a job that is known to have left nothing on the chip. */
void serials_withdraw(Db *db, const SerialKey *key, int64_t job);
/* For a job that wrote: drops the earlier rows that say the same, so that an image written a
 * million times has one. */
void serials_merge(Db *db, const SerialKey *key, int64_t job);

/* The counter's next number above `after`; 0 once the range is used up. */
uint32_t serials_next_after(Db *db, const EdidIdentity *model, uint32_t first, uint32_t last,
                            uint32_t after);
uint32_t serials_next(Db *db, const EdidIdentity *model, uint32_t first, uint32_t last);
int64_t serials_remaining(Db *db, const EdidIdentity *model, uint32_t next, uint32_t last);
/* The next model after this one that has any serial; start from zeros. */
bool serials_next_model(Db *db, EdidIdentity *model);
/* For a profile that may meet several models: the one whose counter has gone furthest in the range,
 * among those with this manufacturer (unless NULL) and product (unless negative). */
EdidIdentity serials_furthest_model(Db *db, const char *manufacturer, int64_t product_code,
                                    uint32_t first, uint32_t last);
