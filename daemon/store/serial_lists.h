/* Customers' lists of serials. An entry leaves its list while a job has it. */
#pragma once

#include "daemon/store/db.h"
#include "lib/edid/descriptor.h"

typedef struct SerialList {
    int64_t id; /* 0 for none */
    int64_t last_row, remaining;
    bool is_text;
    bool is_padded; /* a number in it has a leading zero */
} SerialList;

typedef struct ListEntry {
    int64_t row; /* in the customer's file, from 1; 0 for none */
    char serial[DESCRIPTOR_TEXT_LENGTH + 1];
} ListEntry;

SerialList serial_lists_create(Db *db);
SerialList serial_lists_find(Db *db, int64_t id);
/* Adds the next row, which "" leaves empty. Save the list after the last. */
void serial_lists_append(Db *db, SerialList *list, const char *serial);
void serial_lists_save(Db *db, const SerialList *list);
bool serial_lists_has_lot(Db *db, int64_t list);

/* For serial_lists_read(): the entries that the store has met before, and so may be taken. */
sqlite3_stmt *serial_lists_open_known(Db *db, const SerialList *list, const EdidIdentity *model);
ListEntry serial_lists_read(Db *db, sqlite3_stmt *rows);
/* The first entry that is no plain number; or else the largest. */
ListEntry serial_lists_find_extreme(Db *db, int64_t list, bool is_text);
ListEntry serial_lists_next(Db *db, int64_t list, int64_t after_row);
void serial_lists_take(Db *db, int64_t list, const ListEntry *entry);
void serial_lists_give_back(Db *db, int64_t list, const ListEntry *entry);

/* Deletes a part of the lists that are older than this one, but for those of the last two lots,
 * whose seatings may still be at work. False once there is nothing left to delete. */
bool serial_lists_prune(Db *db, int64_t newest);
