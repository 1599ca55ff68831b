#include "daemon/store/lots.h"

#include <stdio.h>

#include "daemon/store/record.h"
#include "daemon/store/serial_lists.h"
#include "daemon/system/clock.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

#define SELECT_LOTS                                                                                \
    "SELECT id, name, profile, operator, quantity, list, started_ms, ended_ms FROM lots "
#define SELECT_PANELS                                                                              \
    "SELECT id, job, seated_at, outcome, hold, is_unique, good, arrived, last_seen FROM "          \
    "lot_panels "
#define TEXT_IF_ANY(text) TEXT((text)[0] ? (text) : NULL)

void lot_clear(Lot *lot) {
    free(lot->name);
    free(lot->profile);
    free(lot->operator_id);
    *lot = (Lot){0};
}

Lot lots_find(Db *db, const char *name) {
    AUTO_ROWS sqlite3_stmt *rows =
        name ? db_query(db, SELECT_LOTS "WHERE name = ?", VALUES(TEXT(name)))
             : db_query(db, SELECT_LOTS "ORDER BY id DESC LIMIT 1", NULL);
    if (!db_next_row(db, rows))
        return (Lot){0};
    return (Lot){.id = sqlite3_column_int64(rows, 0),
                 .name = column_text(rows, 1),
                 .profile = column_text(rows, 2),
                 .operator_id = column_text(rows, 3),
                 .quantity = sqlite3_column_int64(rows, 4),
                 .list = sqlite3_column_int64(rows, 5),
                 .started_ms = sqlite3_column_int64(rows, 6),
                 .ended_ms = column_number_or(rows, 7, -1)};
}

bool lot_is_open(const Lot *lot) {
    return lot->id > 0 && lot->ended_ms < 0;
}

void lots_end(Db *db) {
    db_run(
        db,
        "UPDATE lots SET ended_ms = ? WHERE id = (SELECT max(id) FROM lots) AND ended_ms IS NULL",
        VALUES(NUMBER(clock_wall_ms())));
}

void lots_start(Db *db, const Lot *lot) {
    lots_end(db);
    db_run(db,
           "INSERT INTO lots (name, profile, operator, quantity, list, started_ms) "
           "VALUES (?, ?, ?, ?, ?, ?)",
           VALUES(TEXT(lot->name), TEXT(lot->profile), TEXT(lot->operator_id),
                  NUMBER_IF(lot->quantity > 0, lot->quantity), NUMBER_IF(lot->list > 0, lot->list),
                  NUMBER(clock_wall_ms())));
}

void lots_set_operator(Db *db, int64_t lot, const char *operator_id) {
    db_run(db, "UPDATE lots SET operator = ? WHERE id = ?", VALUES(TEXT(operator_id), NUMBER(lot)));
}

int64_t lots_count_passed(Db *db, int64_t lot) {
    return db_number(db, "SELECT panels FROM lot_counts WHERE lot = ? AND outcome = 'passed'",
                     VALUES(NUMBER(lot)));
}

bool lot_is_complete(Db *db, const Lot *lot) {
    return lot->quantity > 0 && lots_count_passed(db, lot->id) >= lot->quantity;
}

static json_t *causes_to_json(Db *db, int64_t lot, int64_t *ret_failed) {
    AUTO_ROWS sqlite3_stmt *rows =
        db_query(db,
                 "SELECT outcome, panels FROM lot_counts WHERE lot = ? AND outcome != 'passed' AND "
                 "panels > 0 ORDER BY panels DESC, outcome",
                 VALUES(NUMBER(lot)));
    json_t *causes = must_have(json_array());
    *ret_failed = 0;
    while (db_next_row(db, rows)) {
        json_t *cause = must_have(json_object());
        json_set_text(cause, "code", (const char *)sqlite3_column_text(rows, 0));
        json_set_int(cause, "panels", sqlite3_column_int64(rows, 1));
        json_array_append_new(causes, cause);
        *ret_failed += sqlite3_column_int64(rows, 1);
    }
    return causes;
}

json_t *lot_to_json(Db *db, const Lot *lot) {
    /* One view of the store, so that a panel that fails and then passes is not in both counts. */
    db_run(db, "SAVEPOINT report", NULL);
    int64_t failed = 0;
    json_t *causes = causes_to_json(db, lot->id, &failed);
    json_t *object = must_have(json_object());
    json_set_text(object, "name", lot->name);
    json_set_text(object, "profile", lot->profile);
    json_set_int_if(object, "quantity", lot->quantity > 0, lot->quantity);
    json_set_int(object, "passed", lots_count_passed(db, lot->id));
    json_set_int(object, "failed", failed);
    json_set_text(object, "operator", lot->operator_id);
    json_set_bool(object, "open", lot_is_open(lot));
    json_set_bool(object, "complete", lot_is_complete(db, lot));
    json_set_int_if(object, "serials_left", lot->list > 0,
                    serial_lists_find(db, lot->list).remaining);
    json_set_time(object, "started", lot->started_ms);
    if (lot_is_open(lot))
        json_set_text(object, "ended", NULL);
    else
        json_set_time(object, "ended", lot->ended_ms);
    json_object_set_new(object, "causes", causes);
    db_run(db, "RELEASE report", NULL);
    return object;
}

static void copy_column(sqlite3_stmt *row, int column, char *ret, size_t size) {
    const char *text = (const char *)sqlite3_column_text(row, column);
    snprintf(ret, size, "%s", text ? text : "");
}

static LotPanel find_panel(Db *db, const char *sql, const Value *values) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(db, sql, values);
    if (!db_next_row(db, rows))
        return (LotPanel){0};
    LotPanel panel = {.id = sqlite3_column_int64(rows, 0),
                      .job = sqlite3_column_int64(rows, 1),
                      .seated_at = sqlite3_column_int64(rows, 2),
                      .hold = (PlaceHold)sqlite3_column_int(rows, 4),
                      .is_unique = sqlite3_column_int(rows, 5)};
    copy_column(rows, 3, panel.outcome, sizeof(panel.outcome));
    copy_column(rows, 6, panel.good.hex, sizeof(panel.good.hex));
    copy_column(rows, 7, panel.arrived.hex, sizeof(panel.arrived.hex));
    copy_column(rows, 8, panel.last_seen.hex, sizeof(panel.last_seen.hex));
    return panel;
}

LotPanel lot_panels_find(Db *db, int64_t id) {
    return find_panel(db, SELECT_PANELS "WHERE id = ?", VALUES(NUMBER(id)));
}

LotPanel lot_panels_find_by_job(Db *db, int64_t lot, const char *port, int64_t job) {
    return find_panel(
        db, SELECT_PANELS "INDEXED BY lot_panels_by_port WHERE lot = ? AND port = ? AND job = ?",
        VALUES(NUMBER(lot), TEXT(port), NUMBER(job)));
}

LotPanel lot_panels_find_last(Db *db, int64_t lot, const char *port) {
    return find_panel(db,
                      SELECT_PANELS
                      "WHERE lot = ? AND id = (SELECT id FROM lot_panels WHERE port = ? "
                      "ORDER BY job DESC LIMIT 1)",
                      VALUES(NUMBER(lot), TEXT(port)));
}

LotPanel lot_panels_find_passed(Db *db, int64_t lot, const Digest *good) {
    return find_panel(db,
                      SELECT_PANELS
                      "WHERE lot = ? AND good = ? AND outcome = 'passed' ORDER BY id DESC LIMIT 1",
                      VALUES(NUMBER(lot), TEXT(good->hex)));
}

LotPanel lot_panels_find_by_good(Db *db, int64_t lot, const Digest *good) {
    LotPanel panel = find_panel(db, SELECT_PANELS "WHERE lot = ? AND good = ? LIMIT 1",
                                VALUES(NUMBER(lot), TEXT(good->hex)));
    return panel.is_unique ? panel : (LotPanel){0};
}

LotPanel lot_panels_find_by_arrival(Db *db, int64_t lot, const Digest *arrived) {
    return find_panel(
        db,
        SELECT_PANELS
        "INDEXED BY lot_panels_by_arrival WHERE lot = ? AND arrived = ? ORDER BY id DESC LIMIT 1",
        VALUES(NUMBER(lot), TEXT(arrived->hex)));
}

bool lot_panels_arrival_has_passed(Db *db, const Digest *arrived) {
    return db_number(db,
                     "SELECT 1 FROM lot_panels WHERE arrived = ? AND outcome = 'passed' LIMIT 1",
                     VALUES(TEXT(arrived->hex)));
}

static void add_to_count(Db *db, int64_t lot, const char *outcome, int panels) {
    if (*outcome)
        db_run(db,
               "INSERT INTO lot_counts VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET panels = "
               "panels + ?3",
               VALUES(NUMBER(lot), TEXT(outcome), NUMBER(panels)));
}

void lot_panels_save(Db *db, int64_t lot, const char *port, LotPanel *panel) {
    LotPanel before = lot_panels_find(db, panel->id);
    if (!streq(before.outcome, panel->outcome)) {
        add_to_count(db, lot, before.outcome, -1);
        add_to_count(db, lot, panel->outcome, 1);
    }
    db_run(db, "REPLACE INTO lot_panels VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
           VALUES(NUMBER_IF(panel->id > 0, panel->id), NUMBER(lot), TEXT(port), NUMBER(panel->job),
                  NUMBER(panel->seated_at), TEXT_IF_ANY(panel->outcome), NUMBER(panel->hold),
                  NUMBER(panel->is_unique), TEXT_IF_ANY(panel->good.hex),
                  TEXT_IF_ANY(panel->arrived.hex), TEXT_IF_ANY(panel->last_seen.hex)));
    panel->id = sqlite3_last_insert_rowid(db->handle);
}

int64_t lots_count_held(Db *db, int64_t lot, int64_t panel) {
    return db_number(db,
                     "SELECT count(*) FROM lot_panels INDEXED BY lot_panels_holding WHERE lot = ? "
                     "AND hold > 0 AND id != ?",
                     VALUES(NUMBER(lot), NUMBER(panel)));
}

void lots_mark_cut_short(Db *db) {
    db_script(db, "INSERT INTO lot_counts SELECT lot, 'interrupted', 1 FROM lot_panels INDEXED BY "
                  "lot_panels_holding WHERE hold > 0 AND outcome IS NULL "
                  "ON CONFLICT DO UPDATE SET panels = panels + 1;"
                  "UPDATE lot_panels INDEXED BY lot_panels_holding SET hold = 2, "
                  "outcome = coalesce(outcome, 'interrupted') WHERE hold > 0 AND hold != 2");
}

void lots_release_cut_short(Db *db, int64_t lot) {
    db_run(db,
           "UPDATE lot_panels INDEXED BY lot_panels_holding SET hold = 0 WHERE lot = ? AND hold > "
           "0 AND hold = 2",
           VALUES(NUMBER(lot)));
}
