#include "daemon/store/lots.h"

#include <stdio.h>

#include "daemon/store/serial_lists.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

#define PANEL_COLUMNS                                                                              \
    "id, lot, job, seated_at, outcome, hold, is_unique, good, arrived, last_seen, verdict, claim"
#define SELECT_PANELS "SELECT " PANEL_COLUMNS " FROM lot_panels "
#define TEXT_IF_ANY(text) TEXT((text)[0] ? (text) : NULL)
#define PASSED "passed"

static void read_counts(Db *db, Lot *lot) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(
        db, "SELECT outcome, panels FROM lot_counts WHERE lot = ?", VALUES(NUMBER(lot->id)));
    while (db_next_row(db, rows)) {
        const char *outcome = (const char *)sqlite3_column_text(rows, 0);
        Code code = code_from_name(outcome);
        if (streq(outcome, PASSED))
            lot->passed = sqlite3_column_int64(rows, 1);
        else
            lot->failed[code == CODE_NONE ? CODE_FAILED : code] += sqlite3_column_int64(rows, 1);
    }
}

static Lot read_lot(Db *db, sqlite3_stmt *rows) {
    Lot lot = {0};
    if (!db_next_row(db, rows))
        return lot;
    db_read_members(lot_members, rows, &lot);
    read_counts(db, &lot);
    SerialList list = serial_lists_find(db, lot.list);
    lot.serials_left = list.remaining;
    lot.has_list = lot.list > 0;
    lot.list_is_text = list.is_text;
    json_auto_t *figures = lot.figures ? json_loads(lot.figures, 0, NULL) : NULL;
    if (figures)
        lot_read_figures(&lot, figures);
    return lot;
}

Lot lots_find(Db *db, const char *name) {
    AUTO_ROWS sqlite3_stmt *rows =
        db_select(db, lot_members, "lots", name ? "WHERE name = ?" : "ORDER BY turn DESC",
                  VALUES(TEXT(name)));
    return read_lot(db, rows);
}

Lot lots_find_next(Db *db, int64_t id) {
    AUTO_ROWS sqlite3_stmt *rows =
        db_select(db, lot_members, "lots", "WHERE id > ? ORDER BY id", VALUES(NUMBER(id)));
    return read_lot(db, rows);
}

void lots_save(Db *db, Lot *lot) {
    int64_t id = db_save(db, lot_members, "lots", lot);
    lot->id = lot->id > 0 ? lot->id : id;
}

static Digest column_digest(sqlite3_stmt *row, int column) {
    const char *text = (const char *)sqlite3_column_text(row, column);
    Digest digest;
    snprintf(digest.hex, sizeof(digest.hex), "%s", text ? text : "");
    return digest;
}

static LotPanel find_panel(Db *db, const char *sql, const Value *values) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(db, sql, values);
    if (!db_next_row(db, rows))
        return (LotPanel){0};
    const char *outcome = (const char *)sqlite3_column_text(rows, 4);
    LotPanel panel = {.id = sqlite3_column_int64(rows, 0),
                      .lot = sqlite3_column_int64(rows, 1),
                      .job = sqlite3_column_int64(rows, 2),
                      .seated_at = sqlite3_column_int64(rows, 3),
                      .has_passed = streq(outcome, PASSED),
                      .failure = code_from_name(outcome),
                      .place = (Place)sqlite3_column_int(rows, 5),
                      .is_unique = sqlite3_column_int(rows, 6),
                      .good = column_digest(rows, 7),
                      .arrived = column_digest(rows, 8),
                      .last_seen = column_digest(rows, 9),
                      .verdict = sqlite3_column_int64(rows, 10)};
    const char *claim = (const char *)sqlite3_column_text(rows, 11);
    snprintf(panel.claim, sizeof(panel.claim), "%s", claim ? claim : "");
    return panel;
}

LotPanel lot_panels_find(Db *db, int64_t id) {
    return find_panel(db, SELECT_PANELS "WHERE id = ?", VALUES(NUMBER(id)));
}

LotPanel lot_panels_find_by_job(Db *db, const char *port, int64_t job) {
    return find_panel(db, SELECT_PANELS "WHERE port = ? AND job = ?",
                      VALUES(TEXT(port), NUMBER(job)));
}

LotPanel lot_panels_find_by_seating(Db *db, const char *port, int64_t seated_at) {
    return find_panel(db,
                      SELECT_PANELS "INDEXED BY lot_panels_by_seating WHERE port = ? AND "
                                    "seated_at = ? ORDER BY job DESC",
                      VALUES(TEXT(port), NUMBER(seated_at)));
}

LotPanel lot_panels_find_last(Db *db, const char *port) {
    return find_panel(db, SELECT_PANELS "WHERE port = ? ORDER BY job DESC", VALUES(TEXT(port)));
}

LotPanel lot_panels_find_by_good(Db *db, int64_t lot, const Digest *good) {
    const Value *values = VALUES(NUMBER(lot), TEXT(good->hex));
    LotPanel panel = find_panel(
        db, SELECT_PANELS "WHERE lot = ? AND good = ? AND outcome = 'passed' ORDER BY id DESC",
        values);
    return panel.id > 0 ? panel
                        : find_panel(db, SELECT_PANELS "WHERE lot = ? AND good = ?", values);
}

LotPanel lot_panels_find_passed(Db *db, const Digest *good) {
    return find_panel(
        db, SELECT_PANELS "WHERE lot IN (SELECT id FROM lots) AND good = ? AND outcome = 'passed'",
        VALUES(TEXT(good->hex)));
}

LotPanel lot_panels_find_by_arrival(Db *db, int64_t lot, const Digest *arrived) {
    return find_panel(db,
                      SELECT_PANELS "INDEXED BY lot_panels_by_arrival WHERE lot = ? AND arrived = "
                                    "? ORDER BY id DESC",
                      VALUES(NUMBER(lot), TEXT(arrived->hex)));
}

LotPanel lot_panels_find_holding(Db *db, Place place) {
    return find_panel(db, SELECT_PANELS "INDEXED BY lot_panels_holding WHERE hold > 0 AND hold = ?",
                      VALUES(NUMBER(place)));
}

bool lot_panels_arrival_has_passed(Db *db, const Digest *arrived) {
    return db_number(db, "SELECT 1 FROM lot_panels WHERE arrived = ? AND outcome = 'passed'",
                     VALUES(TEXT(arrived->hex)));
}

int64_t lot_panels_count_places(Db *db, int64_t lot, int64_t panel) {
    return db_number(db,
                     "SELECT count(*) FROM lot_panels INDEXED BY lot_panels_holding WHERE lot = ? "
                     "AND hold > 0 AND id != ?",
                     VALUES(NUMBER(lot), NUMBER(panel)));
}

static void add_to_count(Db *db, int64_t panel, int change) {
    db_run(db,
           "INSERT INTO lot_counts SELECT lot, outcome, ?2 FROM lot_panels WHERE id = ?1 AND "
           "outcome NOT NULL ON CONFLICT DO UPDATE SET panels = panels + ?2",
           VALUES(NUMBER(panel), NUMBER(change)));
}

void lot_panels_save(Db *db, const char *port, LotPanel *panel) {
    if (panel->id > 0) {
        add_to_count(db, panel->id, -1);
    } else {
        db_run(db,
               "INSERT INTO lot_panels (lot, port, job, seated_at, hold, is_unique, token) "
               "VALUES (0, '', 0, 0, 0, 0, random())",
               NULL);
        panel->id = sqlite3_last_insert_rowid(db->handle);
    }
    bool has_failed = !panel->has_passed && code_counts_against_panel(panel->failure);
    db_run(db,
           "UPDATE lot_panels SET (" PANEL_COLUMNS
           ", port, has_failed) = (?1, ?, ?, ?, ?, ?, ?, ?, ?, "
           "?, ?, ?, coalesce(?, port), has_failed OR ?) WHERE id = ?1",
           VALUES(NUMBER(panel->id), NUMBER(panel->lot), NUMBER(panel->job),
                  NUMBER(panel->seated_at),
                  TEXT(panel->has_passed ? PASSED : code_name(panel->failure)),
                  NUMBER(panel->place), NUMBER(panel->is_unique), TEXT_IF_ANY(panel->good.hex),
                  TEXT_IF_ANY(panel->arrived.hex), TEXT_IF_ANY(panel->last_seen.hex),
                  NUMBER_IF(panel->verdict > 0, panel->verdict), TEXT_IF_ANY(panel->claim),
                  TEXT(port), NUMBER(has_failed)));
    add_to_count(db, panel->id, 1);
}

int64_t lot_panels_find_token(Db *db, int64_t panel) {
    return db_number(db, "SELECT token FROM lot_panels WHERE id = ?", VALUES(NUMBER(panel)));
}

void lot_panels_set_label(Db *db, int64_t panel, const char *label) {
    db_run(db, "UPDATE lot_panels SET label = ? WHERE id = ?", VALUES(TEXT(label), NUMBER(panel)));
}

void scrapped_add(Db *db, const char *mark) {
    db_run(db, "INSERT OR IGNORE INTO scrapped VALUES (?)", VALUES(TEXT(mark)));
}

bool scrapped_has(Db *db, const char *mark) {
    return *mark && db_number(db, "SELECT 1 FROM scrapped WHERE mark = ?", VALUES(TEXT(mark)));
}

bool scrapped_next(Db *db, Digest *digest) {
    Digest last = *digest;
    AUTO_ROWS sqlite3_stmt *rows = db_query(
        db, "SELECT mark FROM scrapped WHERE mark > ? AND instr(mark, ' ') = 0 ORDER BY mark",
        VALUES(TEXT(last.hex)));
    *digest = db_next_row(db, rows) ? column_digest(rows, 0) : (Digest){0};
    return digest->hex[0];
}
