#include "daemon/store/history.h"

#include "daemon/store/jobs.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

enum {
    PAGE_JOBS = 128,
    PAGE_EDID_BYTES = 32 * 1024,
};

static sqlite3_stmt *select_jobs(Db *db, const char *columns, const HistoryFilter *filter,
                                 int64_t after, const char *ending) {
    AUTO_TEXT Text sql = {0};
    text_addf(&sql, "SELECT %s FROM jobs WHERE id > ?1", columns);
    if (filter->job)
        text_addf(&sql, " AND id = ?2");
    if (filter->since_ms)
        text_addf(&sql, " AND +time_ms >= ?3");
    /* A plus keeps SQLite from choosing the port's index over the serial's. */
    if (filter->port)
        text_addf(&sql, " AND %sport = ?4", filter->serial ? "+" : "");
    if (filter->profile)
        text_addf(&sql, " AND profile = ?5");
    if (filter->result)
        text_addf(&sql, " AND result = ?6");
    if (filter->serial)
        text_addf(&sql, " AND id IN (SELECT id FROM jobs WHERE serial = ?8 UNION SELECT id FROM "
                        "jobs WHERE serial_text = ?7 UNION SELECT id FROM jobs WHERE label = ?7)");
    text_addf(&sql, " %s", ending);

    uint64_t number = 0;
    bool is_number = filter->serial && parse_unsigned(filter->serial, UINT32_MAX, &number) == 0;
    return db_query(db, text_string(&sql),
                    VALUES(NUMBER(after), NUMBER(filter->job ? *filter->job : 0),
                           NUMBER(filter->since_ms ? *filter->since_ms : 0), TEXT(filter->port),
                           TEXT(filter->profile), TEXT(filter->result), TEXT(filter->serial),
                           NUMBER_IF(is_number, number)));
}

/* The clock may have been set back, so this only narrows the search. */
static int64_t last_job_to_skip(Db *db, const HistoryFilter *filter) {
    if (!filter->since_ms || filter->serial || filter->job)
        return 0;
    int64_t first =
        db_number(db, "SELECT min(+id) FROM jobs INDEXED BY jobs_by_time WHERE time_ms >= ?",
                  VALUES(NUMBER(*filter->since_ms)));
    return first > 0 ? first - 1 : INT64_MAX;
}

bool history_page(Db *db, const HistoryFilter *filter, int64_t *after, json_t *jobs) {
    AUTO_ROWS sqlite3_stmt *rows = select_jobs(
        db, JOB_COLUMNS, filter, *after ? *after : last_job_to_skip(db, filter), "ORDER BY id");
    for (size_t bytes = 0; json_array_size(jobs) < PAGE_JOBS && bytes < PAGE_EDID_BYTES;) {
        if (!db_next_row(db, rows))
            return false;
        CLEANUP(record_freep) Record *record = jobs_read_row(rows);
        json_array_append_new(jobs, record_to_json(record));
        bytes += record->old.size + record->wanted.size;
        *after = record->id;
    }
    return true;
}

void history_summary(Db *db, const HistoryFilter *filter, json_t *yields) {
    AUTO_ROWS sqlite3_stmt *rows = select_jobs(
        db, "port, profile, count(*), sum(result = 'written'), sum(result = 'unchanged')", filter,
        last_job_to_skip(db, filter), "AND result IS NOT NULL GROUP BY +port, profile");
    while (db_next_row(db, rows)) {
        json_t *yield = must_have(json_object());
        int64_t jobs = sqlite3_column_int64(rows, 2);
        int64_t written = sqlite3_column_int64(rows, 3);
        int64_t unchanged = sqlite3_column_int64(rows, 4);
        json_set_text(yield, "port", (const char *)sqlite3_column_text(rows, 0));
        json_set_text(yield, "profile", (const char *)sqlite3_column_text(rows, 1));
        json_set_int(yield, "jobs", jobs);
        json_set_int(yield, "written", written);
        json_set_int(yield, "unchanged", unchanged);
        json_set_int(yield, "failed", jobs - written - unchanged);
        json_array_append_new(yields, yield);
    }
}
