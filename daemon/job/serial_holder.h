/* Whose a serial is: whether the panel that is there may have it, by what the store remembers. */
#pragma once

#include "daemon/job/job.h"

enum {
    /* What many makers put where they have no serial. */
    PLACEHOLDER_SERIAL = 0x01010101
};

/* Manufacturer, product and that kind of serial, read even from a chip that is half written. */
bool is_same_unit(KeyKind kind, Bytes a, Bytes b);
/* The job's own kind of serial is used as job->serial_use says; the other comes with the bytes. */
SerialUse serial_use_of(const Job *job, KeyKind kind);
SerialStanding serial_standing_of_panel(Db *db, const Job *job, KeyKind kind);
/* The job that stands in the way of giving this panel the serial, or 0. */
int64_t serial_find_obstacle(Db *db, const Job *job, const SerialKey *key);
/* For a damaged chip that reads as the serial: the job that wrote a panel which it is as likely to
 * be, with a bit flipped in its serial; or 0. */
int64_t serial_find_neighbour(Db *db, const Job *job, const SerialKey *key);
/* For a damaged chip: what a job gave one panel alone, if that is a few bytes away. */
Bytes serial_find_undamaged(Db *db, const Job *job);
/* For a serial that comes with the bytes. */
Claim serial_claim_of_copy(Db *db, const Job *job, const SerialKey *key);
