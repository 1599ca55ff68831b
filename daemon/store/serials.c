#include "daemon/store/serials.h"

#include <stdio.h>

#define OF_MODEL "WHERE manufacturer = ? AND product_code = ? AND "
#define MODEL(identity) TEXT((identity)->manufacturer), NUMBER((identity)->product_code)

void serials_add(Db *db, const EdidIdentity *unit, int64_t job, SerialUse use) {
    db_run(db, "INSERT OR IGNORE INTO serials VALUES (?, ?, ?, ?, ?, ?)",
           VALUES(MODEL(unit), NUMBER(unit->serial), NUMBER(job), NUMBER(use == SERIAL_COUNTED),
                  NUMBER(use != SERIAL_SEEN)));
}

void serials_withdraw(Db *db, const EdidIdentity *unit, int64_t job) {
    db_run(db, "UPDATE serials SET issued = false " OF_MODEL "serial = ? AND job = ?",
           VALUES(MODEL(unit), NUMBER(unit->serial), NUMBER(job)));
}

int64_t serials_issued_by(Db *db, const EdidIdentity *unit) {
    return db_number(db, "SELECT max(job) FROM serials " OF_MODEL "serial = ? AND issued",
                     VALUES(MODEL(unit), NUMBER(unit->serial)));
}

uint32_t serials_next(Db *db, const EdidIdentity *model, uint32_t first, uint32_t last) {
    int64_t counted = db_number(db,
                                "SELECT serial FROM serials INDEXED BY serials_counted " OF_MODEL
                                "serial BETWEEN ? AND ? AND counted ORDER BY serial DESC",
                                VALUES(MODEL(model), NUMBER(first), NUMBER(last)));
    int64_t next = MAX(counted + 1, (int64_t)first);
    AUTO_ROWS sqlite3_stmt *taken =
        db_query(db, "SELECT DISTINCT serial FROM serials " OF_MODEL "serial >= ? ORDER BY serial",
                 VALUES(MODEL(model), NUMBER(next)));
    while (db_next_row(db, taken) && sqlite3_column_int64(taken, 0) == next)
        next++;
    return next <= last ? (uint32_t)next : 0;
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
