/* The table of jobs, and the hooks that they owe. */
#pragma once

#include "daemon/store/db.h"
#include "daemon/store/record.h"

/* Jobs that never set out to write are pruned, each kind by itself, so that a user who may not
 * write cannot push out the station's records. */
typedef enum Routine {
    NOT_ROUTINE,
    ROUTINE_JOB,
    ROUTINE_DENIAL
} Routine;

/* Sets the record's id. Of a routine kind, the newest `keep` stay. Both give the record its cursor
 * once it has a result and is not open. */
void jobs_insert(Db *db, Record *record, Routine routine, int64_t keep);
void jobs_update_outcome(Db *db, Record *record);
/* At start: gives those that have no result the result `interrupted`. */
void jobs_mark_cut_short(Db *db);

/* Each gives NULL for none. */
Record *jobs_find(Db *db, int64_t id);
Record *jobs_find_open(Db *db, const char *port);
Record *jobs_find_last_write(Db *db, const char *port);
/* The newest that ended written or unchanged. */
Record *jobs_find_last_pass(Db *db, const char *port);
/* Another job that left the same bytes, on what may be another panel; 0 for none. */
int64_t jobs_find_same_bytes(Db *db, const Record *job);

#define JOB_COLUMNS                                                                                \
    "id, time_ms, station, port, uid, user, action, profile, image_sha256, serial, serial_text, "  \
    "serial_source, label, old, start, new, plan, recovers, pages_planned, pages_written, "        \
    "duration_ms, result, message, is_open, code, lot, operator, power_cycled, cursor"
/* For a row of JOB_COLUMNS. */
Record *jobs_read_row(sqlite3_stmt *row);

void owed_hook_add(Db *db, const char *port, const char *hook, int64_t job);
void owed_hook_remove(Db *db, const char *port, const char *hook);
/* The job, 0 for one that was never stored, or -1 when the port owes nothing. */
int64_t owed_hook_find(Db *db, const char *port, const char *hook);
