#include "daemon/store/serials.h"

#include <stdio.h>

#include "lib/base/alloc.h"

#define OF_MODEL "WHERE manufacturer = ? AND product_code = ? AND "
#define MODEL(identity) TEXT((identity)->manufacturer), NUMBER((identity)->product_code)
/* The one place that says what a serial is keyed by. */
#define OF_UNIT OF_MODEL "serial = ? AND "
#define UNIT(identity) MODEL(identity), NUMBER((identity)->serial)
#define INSERT_SERIAL                                                                              \
    "INSERT OR IGNORE INTO serials (manufacturer, product_code, serial, job, counted, issued, "    \
    "claim, edid) VALUES (?, ?, ?, "

Holders serials_holders(Db *db, const EdidIdentity *unit) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(
        db,
        "SELECT job, claim, coalesce(edid, new), iif(edid IS NULL, old, edid) FROM (SELECT "
        "* FROM serials " OF_UNIT "issued) LEFT JOIN jobs ON id = job ORDER BY job DESC",
        VALUES(UNIT(unit)));
    Holders holders = {0};
    while (db_next_row(db, rows)) {
        AUTO_BYTES Bytes left = column_bytes(rows, 2);
        AUTO_BYTES Bytes found = column_bytes(rows, 3);
        *APPEND(holders.items, holders.count) =
            (Holder){.job = sqlite3_column_int64(rows, 0),
                     .claim = (Claim)sqlite3_column_int(rows, 1),
                     .edid = bytes_copy(edid_blocks(left)),
                     .changed = !bytes_equal(edid_blocks(found), edid_blocks(left))};
    }
    return holders;
}

void holders_clear(Holders *holders) {
    for (size_t i = 0; i < holders->count; i++)
        bytes_clear(&holders->items[i].edid);
    free(holders->items);
    *holders = (Holders){0};
}

const Holder *holders_find_owner(const Holders *holders, Bytes edid) {
    for (size_t i = 0; i < holders->count; i++) {
        const Holder *holder = &holders->items[i];
        if (holder->claim != CLAIM_SHARED && holder->changed &&
            bytes_equal(holder->edid, edid_blocks(edid)))
            return holder;
    }
    return NULL;
}

SerialStanding holders_standing(const Holders *holders, Bytes edid) {
    if (holders_find_owner(holders, edid))
        return STANDING_OWN;
    for (size_t i = 0; i < holders->count; i++)
        if (holders->items[i].edid.size > 0 &&
            !bytes_equal(holders->items[i].edid, edid_blocks(edid)))
            return STANDING_TAKEN;
    return STANDING_UNKNOWN;
}

SerialStanding serials_standing(Db *db, Bytes edid) {
    EdidIdentity unit;
    if (!edid_identity(edid, &unit))
        return STANDING_UNKNOWN;
    AUTO_HOLDERS Holders holders = serials_holders(db, &unit);
    return holders_standing(&holders, edid);
}

void serials_add(Db *db, const EdidIdentity *unit, int64_t job, Claim claim, bool is_counted) {
    db_run(db, INSERT_SERIAL "?, ?, true, ?, NULL)",
           VALUES(UNIT(unit), NUMBER(job), NUMBER(is_counted), NUMBER(claim)));
}

void serials_add_found(Db *db, const EdidIdentity *unit, int64_t job, Bytes edid) {
    db_run(db, INSERT_SERIAL "?, false, true, ?, ?)",
           VALUES(UNIT(unit), NUMBER(job), NUMBER(CLAIM_ISSUED), BLOB(edid)));
}

void serials_add_seen(Db *db, const EdidIdentity *unit) {
    db_run(db, INSERT_SERIAL "0, false, false, ?, NULL)", VALUES(UNIT(unit), NUMBER(CLAIM_SHARED)));
}

void serials_share(Db *db, const EdidIdentity *unit) {
    db_run(db, "UPDATE serials SET claim = ? " OF_UNIT "claim = ?",
           VALUES(NUMBER(CLAIM_SHARED), UNIT(unit), NUMBER(CLAIM_FILE)));
}

void serials_withdraw(Db *db, const EdidIdentity *unit, int64_t job) {
    db_run(db, "UPDATE serials SET issued = false " OF_UNIT "job = ?",
           VALUES(UNIT(unit), NUMBER(job)));
}

void serials_merge(Db *db, const EdidIdentity *unit, int64_t job) {
    db_run(db,
           "DELETE FROM serials " OF_UNIT "job < ?4 AND NOT counted AND "
           "claim = (SELECT claim FROM serials WHERE manufacturer = ?1 AND product_code = ?2 AND "
           "serial = ?3 AND job = ?4) AND (NOT issued OR "
           "(SELECT new FROM jobs WHERE id = job AND NOT is_open) = "
           "(SELECT new FROM jobs WHERE id = ?4))",
           VALUES(UNIT(unit), NUMBER(job)));
}

uint32_t serials_next_after(Db *db, const EdidIdentity *model, uint32_t first, uint32_t last,
                            uint32_t after) {
    int64_t counted = db_number(db,
                                "SELECT serial FROM serials INDEXED BY serials_counted " OF_MODEL
                                "serial BETWEEN ? AND ? AND counted ORDER BY serial DESC",
                                VALUES(MODEL(model), NUMBER(first), NUMBER(last)));
    int64_t next = MAX(counted + 1, (int64_t)first);
    next = MAX(next, (int64_t)after + 1);
    AUTO_ROWS sqlite3_stmt *taken =
        db_query(db, "SELECT DISTINCT serial FROM serials " OF_MODEL "serial >= ? ORDER BY serial",
                 VALUES(MODEL(model), NUMBER(next)));
    while (db_next_row(db, taken) && sqlite3_column_int64(taken, 0) == next)
        next++;
    return next <= last ? (uint32_t)next : 0;
}

uint32_t serials_next(Db *db, const EdidIdentity *model, uint32_t first, uint32_t last) {
    return serials_next_after(db, model, first, last, 0);
}

int64_t serials_remaining(Db *db, const EdidIdentity *model, uint32_t next, uint32_t last) {
    if (next == 0)
        return 0;
    return (int64_t)last - next + 1 -
           db_number(
               db, "SELECT count(DISTINCT serial) FROM serials " OF_MODEL "serial BETWEEN ? AND ?",
               VALUES(MODEL(model), NUMBER(next), NUMBER(last)));
}

EdidIdentity serials_furthest_model(Db *db, const char *manufacturer, int64_t product_code,
                                    uint32_t first, uint32_t last) {
    AUTO_ROWS sqlite3_stmt *rows =
        db_query(db,
                 "SELECT manufacturer, product_code FROM serials WHERE counted AND manufacturer = "
                 "coalesce(?, manufacturer) AND product_code = coalesce(?, product_code) AND "
                 "serial BETWEEN ? AND ? ORDER BY serial DESC LIMIT 1",
                 VALUES(TEXT(manufacturer), NUMBER_IF(product_code >= 0, product_code),
                        NUMBER(first), NUMBER(last)));
    EdidIdentity model = {0};
    if (db_next_row(db, rows)) {
        snprintf(model.manufacturer, sizeof(model.manufacturer), "%s",
                 sqlite3_column_text(rows, 0));
        model.product_code = (uint16_t)sqlite3_column_int(rows, 1);
    }
    return model;
}
