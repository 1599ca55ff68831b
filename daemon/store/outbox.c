#include "daemon/store/outbox.h"

#include <stdio.h>

#include "daemon/facts/record.h"
#include "daemon/store/cursors.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

/* With roughly the bytes that each row takes to send. */
#define WAITING                                                                                    \
    "SELECT cursor, 1000 + 4 * coalesce(length(new), 0) FROM jobs INDEXED BY jobs_by_cursor "      \
    "WHERE "                                                                                       \
    "cursor > ?1 UNION ALL SELECT cursor, 400 FROM verdicts WHERE cursor > ?1 UNION ALL SELECT "   \
    "cursor, length(body) FROM outbox WHERE cursor > ?1"
#define IN_BATCH "WHERE cursor > ? AND cursor <= ? ORDER BY cursor"

enum {
    /* The plant's claims wait while it takes the facts of a batch. */
    BATCH_BYTES = 200 * 1024
};

Outbox outbox_find(Db *db) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(db, "SELECT store, sent, has_untold FROM plant", NULL);
    Outbox outbox = {0};
    if (db_next_row(db, rows)) {
        outbox = (Outbox){"", sqlite3_column_int64(rows, 1), sqlite3_column_int(rows, 2)};
        snprintf(outbox.store, sizeof(outbox.store), "%s", sqlite3_column_text(rows, 0));
    }
    return outbox;
}

void outbox_set_sent(Db *db, int64_t cursor) {
    db_run(db, "UPDATE plant SET sent = ?", VALUES(NUMBER(cursor)));
}

void outbox_set_untold(Db *db, bool has_untold) {
    db_run(db, "UPDATE plant SET has_untold = ?1 WHERE has_untold != ?1",
           VALUES(NUMBER(has_untold)));
}

int64_t outbox_count_waiting(Db *db) {
    return db_number(db,
                     "SELECT (SELECT count(*) FROM jobs WHERE cursor > sent) + (SELECT count(*) "
                     "FROM verdicts WHERE cursor > sent) FROM plant",
                     NULL);
}

static void insert(Db *db, const json_t *fact, const char *claim, int64_t job) {
    AUTO_FREE char *body = must_have(json_dumps(fact, JSON_COMPACT));
    db_run(db, "INSERT INTO outbox VALUES (?, ?, ?, ?)",
           VALUES(NUMBER(cursors_issue(db)), TEXT(claim), NUMBER_IF(claim, job), TEXT(body)));
}

void outbox_add(Db *db, json_t *fact) {
    bool releases = streq(json_get_text(fact, "fact"), "release");
    insert(db, fact, releases ? json_get_text(fact, "claim") : NULL, -1);
    json_decref(fact);
}

void outbox_add_claim(Db *db, const json_t *claim, int64_t job) {
    insert(db, claim, json_get_text(claim, "id"), job);
}

int64_t outbox_find_job(Db *db, const char *claim) {
    return db_number(db, "SELECT min(+job) FROM outbox WHERE claim = ?", VALUES(TEXT(claim)));
}

json_t *outbox_find_claim(Db *db, int64_t job) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(
        db, "SELECT body FROM outbox WHERE job = ? AND instr(claim, '/') = 0", VALUES(NUMBER(job)));
    return db_next_row(db, rows) ? json_loads((const char *)sqlite3_column_text(rows, 0), 0, NULL)
                                 : NULL;
}

static json_t *list_records(Db *db, const Member *members, const char *table, const Value *range) {
    json_t *list = must_have(json_array());
    AUTO_ROWS sqlite3_stmt *rows = db_select(db, members, table, IN_BATCH, range);
    while (db_next_row(db, rows)) {
        Record job = {0};
        VerdictRecord verdict = {0};
        void *record = members == verdict_members ? (void *)&verdict : &job;
        db_read_members(members, rows, record);
        json_t *row = members_to_json(members, record);
        if (members == verdict_members)
            json_set_int(row, "seated_at", verdict.seated_at);
        json_array_append_new(list, row);
        members_clear(members, record);
    }
    return list;
}

static json_t *list_facts(Db *db, const Value *range) {
    json_t *list = must_have(json_array());
    AUTO_ROWS sqlite3_stmt *rows = db_query(db, "SELECT cursor, body FROM outbox " IN_BATCH, range);
    while (db_next_row(db, rows)) {
        json_t *fact = json_loads((const char *)sqlite3_column_text(rows, 1), 0, NULL);
        fact = json_is_object(fact) ? fact : must_have(json_object());
        json_set_int(fact, "cursor", sqlite3_column_int64(rows, 0));
        json_array_append_new(list, fact);
    }
    return list;
}

/* One query sees one state of the store, and rows are committed in the order of their cursors. */
static int64_t find_end(Db *db, int64_t after, bool *ret_is_all) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(db, WAITING " ORDER BY 1", VALUES(NUMBER(after)));
    for (int64_t bytes = 0; !(*ret_is_all = !db_next_row(db, rows)) && bytes < BATCH_BYTES;) {
        after = sqlite3_column_int64(rows, 0);
        bytes += sqlite3_column_int64(rows, 1);
    }
    return after;
}

void outbox_fill(Db *db, int64_t after, json_t *request) {
    bool is_all = false;
    int64_t through = find_end(db, after, &is_all);
    const Value *range = VALUES(NUMBER(after), NUMBER(through));
    json_set_int(request, "through", through);
    json_set_int(request, "through_run", cursors_find_run(db, through));
    json_set_bool(request, "is_all", is_all);
    json_object_set_new(request, "jobs", list_records(db, record_members, "jobs", range));
    json_object_set_new(request, "verdicts", list_records(db, verdict_members, "verdicts", range));
    json_object_set_new(request, "facts", list_facts(db, range));
}
