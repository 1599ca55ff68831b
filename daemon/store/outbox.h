/* What a station tells its plant: its jobs, its verdicts and the facts that are kept here, all in
 * the order of their cursors. Facts are kept for ever, for a database that is put back. */
#pragma once

#include "daemon/store/db.h"

typedef struct Outbox {
    char store[33];  /* random, and shared only with this store's copies */
    int64_t sent;    /* the plant has all up to this cursor */
    bool has_untold; /* serials were taken while there was no plant */
} Outbox;

Outbox outbox_find(Db *db);
void outbox_set_sent(Db *db, int64_t cursor);
void outbox_set_untold(Db *db, bool has_untold);
int64_t outbox_count_waiting(Db *db);

/* It takes over the fact. */
void outbox_add(Db *db, json_t *fact);
void outbox_add_claim(Db *db, const json_t *claim, int64_t job);
/* The job that made the claim; 0 if it is not of this store, and -1 if it has been released. */
int64_t outbox_find_job(Db *db, const char *claim);
/* The one that the job made when it ran; or NULL. */
json_t *outbox_find_claim(Db *db, int64_t job);

/* Gives a Send its records past `after`, `through` and `is_all`. */
void outbox_fill(Db *db, int64_t after, json_t *request);
