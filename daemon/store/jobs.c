#include "daemon/store/jobs.h"

#include "daemon/store/cursors.h"
#include "lib/base/alloc.h"

#define SELECT_JOBS "SELECT " JOB_COLUMNS " FROM jobs "

static const char *result_text(const Record *record) {
    return record->result == NO_RESULT ? NULL : result_name((Result)record->result);
}

static Code code_of(const Record *record) {
    if (record->result == NO_RESULT || result_passed((Result)record->result))
        return CODE_NONE;
    return record->code != CODE_NONE ? record->code : code_of_result((Result)record->result);
}

static bool has_ended(const Record *record) {
    return record->result != NO_RESULT && !record->is_open;
}

void jobs_insert(Db *db, Record *record, Routine routine, int64_t keep) {
    record->cursor = has_ended(record) ? cursors_issue(db) : 0;
    int64_t rank = 1 + db_number(db, "SELECT max(routine_rank) FROM jobs WHERE routine = ?",
                                 VALUES(NUMBER(routine)));
    db_run(db,
           "INSERT INTO jobs (" JOB_COLUMNS ", routine, routine_rank) VALUES "
           "(NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, "
           "?, ?, ?, ?, ?)",
           VALUES(NUMBER(record->time_ms), TEXT(record->station), TEXT(record->port),
                  NUMBER_IF(record->uid != NO_UID, record->uid), TEXT(record->user),
                  TEXT(record->action), TEXT(record->profile), TEXT(record->image_sha256),
                  NUMBER_IF(record->serial > 0, record->serial), TEXT(record->serial_text),
                  TEXT(record->serial_source), TEXT(record->label), BLOB(record->old),
                  BLOB(record->start), BLOB(record->wanted), BLOB(record->plan),
                  NUMBER_IF(record->recovers > 0, record->recovers), NUMBER(record->pages_planned),
                  NUMBER(record->pages_written),
                  NUMBER_IF(record->duration_ms != NO_DURATION, record->duration_ms),
                  TEXT(result_text(record)), TEXT(record->message), NUMBER(record->is_open),
                  TEXT(code_name(code_of(record))), TEXT(record->lot), TEXT(record->operator_id),
                  NUMBER(record->power_cycled), NUMBER_IF(record->cursor > 0, record->cursor),
                  NUMBER_IF(routine != NOT_ROUTINE, routine),
                  NUMBER_IF(routine != NOT_ROUTINE, rank)));
    record->id = sqlite3_last_insert_rowid(db->handle);
    if (routine != NOT_ROUTINE)
        db_run(db, "DELETE FROM jobs WHERE routine = ? AND routine_rank <= ?",
               VALUES(NUMBER(routine), NUMBER(rank - keep)));
}

void jobs_update_outcome(Db *db, Record *record) {
    record->cursor =
        db_number(db, "SELECT cursor FROM jobs WHERE id = ?", VALUES(NUMBER(record->id)));
    if (record->cursor == 0 && has_ended(record))
        record->cursor = cursors_issue(db);
    db_run(db,
           "UPDATE jobs SET pages_written = ?, duration_ms = ?, result = ?, message = ?, "
           "is_open = ?, code = ?, power_cycled = ?, cursor = ? WHERE id = ?",
           VALUES(NUMBER(record->pages_written),
                  NUMBER_IF(record->duration_ms != NO_DURATION, record->duration_ms),
                  TEXT(result_text(record)), TEXT(record->message), NUMBER(record->is_open),
                  TEXT(code_name(code_of(record))), NUMBER(record->power_cycled),
                  NUMBER_IF(record->cursor > 0, record->cursor), NUMBER(record->id)));
}

void jobs_mark_cut_short(Db *db) {
    db_script(db, "UPDATE jobs INDEXED BY jobs_open SET result = 'interrupted', "
                  "code = 'interrupted', message = "
                  "'edidd stopped in mid-job; the old bytes are in the store. Seat the panel "
                  "again on this port to settle the job' WHERE is_open AND result IS NULL");
}

Record *jobs_read_row(sqlite3_stmt *row) {
    Record *record = NEW(Record);
    int column = 0;
    record->id = sqlite3_column_int64(row, column++);
    record->time_ms = sqlite3_column_int64(row, column++);
    record->station = column_text(row, column++);
    record->port = column_text(row, column++);
    record->uid = column_number_or(row, column++, NO_UID);
    record->user = column_text(row, column++);
    record->action = column_text(row, column++);
    record->profile = column_text(row, column++);
    record->image_sha256 = column_text(row, column++);
    record->serial = (uint32_t)sqlite3_column_int64(row, column++);
    record->serial_text = column_text(row, column++);
    record->serial_source = column_text(row, column++);
    record->label = column_text(row, column++);
    record->old = column_bytes(row, column++);
    record->start = column_bytes(row, column++);
    record->wanted = column_bytes(row, column++);
    record->plan = column_bytes(row, column++);
    record->recovers = sqlite3_column_int64(row, column++);
    record->pages_planned = sqlite3_column_int64(row, column++);
    record->pages_written = sqlite3_column_int64(row, column++);
    record->duration_ms = column_number_or(row, column++, NO_DURATION);
    record->result = result_from_name((const char *)sqlite3_column_text(row, column++));
    record->message = column_text(row, column++);
    record->is_open = sqlite3_column_int(row, column++);
    record->code = code_from_name((const char *)sqlite3_column_text(row, column++));
    record->lot = column_text(row, column++);
    record->operator_id = column_text(row, column++);
    record->power_cycled = sqlite3_column_int(row, column++);
    record->cursor = sqlite3_column_int64(row, column);
    return record;
}

static Record *find_one(Db *db, const char *sql, const Value *values) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(db, sql, values);
    return db_next_row(db, rows) ? jobs_read_row(rows) : NULL;
}

Record *jobs_find(Db *db, int64_t id) {
    return find_one(db, SELECT_JOBS "WHERE id = ?", VALUES(NUMBER(id)));
}

Record *jobs_find_open(Db *db, const char *port) {
    return find_one(db,
                    SELECT_JOBS "INDEXED BY jobs_open WHERE port = ? AND is_open ORDER BY id DESC",
                    VALUES(TEXT(port)));
}

Record *jobs_find_last_write(Db *db, const char *port) {
    return find_one(db,
                    SELECT_JOBS "WHERE port = ? AND plan IS NOT NULL AND (result IS NULL OR result "
                                "IN ('written', 'interrupted', 'damaged')) ORDER BY id DESC",
                    VALUES(TEXT(port)));
}

Record *jobs_find_last_pass(Db *db, const char *port) {
    return find_one(
        db, SELECT_JOBS "WHERE port = ? AND result IN ('written', 'unchanged') ORDER BY id DESC",
        VALUES(TEXT(port)));
}

/* Leaves out a restore, which only gave a panel its own bytes back; a job that finished this one;
 * and a trial run: one with the same backup, whose bytes the port's next job overwrote. */
int64_t jobs_find_same_bytes(Db *db, const Record *job) {
    return db_number(
        db,
        "SELECT id FROM jobs j INDEXED BY jobs_by_bytes WHERE plan IS NOT NULL AND "
        "substr(new, 9, 8) = substr(?1, 9, 8) AND substr(new, 128, 1) = substr(?1, 128, 1) AND "
        "action != 'restore' AND new = ?1 AND result = 'written' AND id != ?2 AND recovers IS NOT "
        "?2 AND NOT (old = ?3 AND "
        "?1 IS (SELECT old FROM jobs WHERE port = j.port AND id > j.id AND result = 'written' "
        "ORDER BY id LIMIT 1)) ORDER BY id DESC LIMIT 1",
        VALUES(BLOB(job->wanted), NUMBER(job->id), BLOB(job->old)));
}

void owed_hook_add(Db *db, const char *port, const char *hook, int64_t job) {
    db_run(db, "REPLACE INTO owed_hooks VALUES (?, ?, ?)",
           VALUES(TEXT(port), TEXT(hook), NUMBER(job)));
}

void owed_hook_remove(Db *db, const char *port, const char *hook) {
    db_run(db, "DELETE FROM owed_hooks WHERE port = ? AND hook = ?",
           VALUES(TEXT(port), TEXT(hook)));
}

int64_t owed_hook_find(Db *db, const char *port, const char *hook) {
    AUTO_ROWS sqlite3_stmt *rows =
        db_query(db, "SELECT job FROM owed_hooks WHERE port = ? AND hook = ?",
                 VALUES(TEXT(port), TEXT(hook)));
    return db_next_row(db, rows) ? sqlite3_column_int64(rows, 0) : -1;
}
