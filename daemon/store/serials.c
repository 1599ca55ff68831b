#include "daemon/store/serials.h"

#include <stdio.h>
#include <string.h>

#include "lib/base/alloc.h"

#define OF_MODEL "WHERE manufacturer = ?1 AND product_code = ?2 AND "
#define MODEL(identity) TEXT((identity)->manufacturer), NUMBER((identity)->product_code)
#define OF_KEY OF_MODEL "serial = ?3 AND "
#define KEY(key) MODEL(key), key_value((key), (char[KEY_TEXT_SIZE]){""})
#define INSERT_SERIAL                                                                              \
    "INSERT OR IGNORE INTO serials (manufacturer, product_code, serial, job, counted, issued, "    \
    "claim, edid) VALUES (?, ?, ?, "
/* Any number of panels may share a placeholder, and the newest few say all there is to know. */
#define NEWEST "(SELECT job, claim, edid FROM serials " OF_KEY "issued ORDER BY job DESC LIMIT 16)"

/* A text that came with the bytes has no row of its own: its job is the record. */
#define JOBS_WITH_TEXT                                                                             \
    "FROM jobs INDEXED BY jobs_by_written_text WHERE serial_text = ? AND substr(new, 9, 4) = ? "   \
    "AND plan IS NOT NULL AND (is_open OR result IN ('written', 'interrupted', 'damaged')) ORDER " \
    "BY id DESC LIMIT 1"

enum {
    KEY_TEXT_SIZE = LABEL_MAX_LENGTH + sizeof("label ")
};

/* The kinds share a column, so each has a type or a first word of its own. Numbers sort first. */
static Value key_value(const SerialKey *key, char *text) {
    if (key->kind == KEY_NUMBER)
        return (Value)NUMBER(key->number);
    if (key->kind == KEY_TEXT)
        return (Value){SQLITE_BLOB, .data = key->text, .size = strlen(key->text)};
    if (key->kind == KEY_LABEL)
        snprintf(text, KEY_TEXT_SIZE, "label %s", key->text);
    else
        snprintf(text, KEY_TEXT_SIZE, "digits %u", key->number);
    return (Value)TEXT(text);
}

static Holders read_holders(Db *db, const char *sql, const Value *values) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(db, sql, values);
    Holders holders = {0};
    while (db_next_row(db, rows)) {
        AUTO_BYTES Bytes left = column_bytes(rows, 2);
        AUTO_BYTES Bytes found = column_bytes(rows, 3);
        *APPEND(holders.items, holders.count) =
            (Holder){.job = sqlite3_column_int64(rows, 0),
                     .ownership = (Ownership)sqlite3_column_int(rows, 1),
                     .edid = bytes_copy(edid_blocks(left)),
                     .changed = !bytes_equal(edid_blocks(found), edid_blocks(left)),
                     .has_label = sqlite3_column_int(rows, 4)};
    }
    return holders;
}

Holders serials_holders(Db *db, const SerialKey *key) {
    Holders holders = read_holders(
        db,
        "SELECT job, claim, coalesce(edid, new), iif(edid IS NULL, old, edid), label NOT NULL FROM "
        "(SELECT job, claim, edid FROM serials INDEXED BY serials_owned " OF_KEY
        "issued AND claim != 2 UNION ALL SELECT * FROM " NEWEST
        " WHERE claim = 2) LEFT JOIN jobs ON id = job ORDER BY job DESC",
        VALUES(KEY(key)));
    if (holders.count > 0 || key->kind != KEY_TEXT)
        return holders;
    unsigned maker = 0;
    for (size_t i = 0; i < 3; i++)
        maker = maker << 5 | (key->manufacturer[i] & 0x1FU);
    Bytes model = {(uint8_t[]){(uint8_t)(maker >> 8), (uint8_t)maker, (uint8_t)key->product_code,
                               (uint8_t)(key->product_code >> 8)},
                   4};
    return read_holders(db, "SELECT id, ?, new, old, label NOT NULL " JOBS_WITH_TEXT,
                        VALUES(NUMBER(OWNERSHIP_SHARED), TEXT(key->text), BLOB(model)));
}

void serials_add(Db *db, const SerialKey *key, int64_t job, Ownership ownership, bool is_counted) {
    db_run(db, INSERT_SERIAL "?, ?, true, ?, NULL)",
           VALUES(KEY(key), NUMBER(job), NUMBER(is_counted), NUMBER(ownership)));
}

void serials_add_found(Db *db, const SerialKey *key, int64_t job, Bytes edid) {
    db_run(db, INSERT_SERIAL "?, false, true, ?, ?)",
           VALUES(KEY(key), NUMBER(job), NUMBER(OWNERSHIP_ISSUED), BLOB(edid)));
}

void serials_add_seen(Db *db, const SerialKey *key) {
    db_run(db, INSERT_SERIAL "0, false, false, ?, NULL)",
           VALUES(KEY(key), NUMBER(OWNERSHIP_SHARED)));
}

void serials_share(Db *db, const SerialKey *key) {
    db_run(db,
           "UPDATE serials INDEXED BY serials_owned SET claim = 2 " OF_KEY
           "claim != 2 AND claim = 1",
           VALUES(KEY(key)));
}

void serials_withdraw(Db *db, const SerialKey *key, int64_t job) {
    db_run(db, "UPDATE serials SET issued = false " OF_KEY "job = ?",
           VALUES(KEY(key), NUMBER(job)));
}

void serials_merge(Db *db, const SerialKey *key, int64_t job) {
    db_run(db,
           "DELETE FROM serials " OF_KEY "job IN (SELECT job FROM serials " OF_KEY
           "job < ?4 ORDER BY job DESC LIMIT 16) AND NOT counted AND "
           "claim = (SELECT claim FROM serials WHERE manufacturer = ?1 AND product_code = ?2 AND "
           "serial = ?3 AND job = ?4) AND (NOT issued OR "
           "(SELECT new FROM jobs WHERE id = job AND NOT is_open) = "
           "(SELECT new FROM jobs WHERE id = ?4) OR "
           "(SELECT new FROM jobs WHERE id = job AND NOT is_open AND action = 'restore') = "
           "(SELECT old FROM jobs WHERE id = ?4))",
           VALUES(KEY(key), NUMBER(job)));
}

uint32_t serials_next_after(Db *db, const EdidIdentity *model, uint32_t first, uint32_t last,
                            uint32_t after) {
    int64_t counted = db_number(db,
                                "SELECT serial FROM serials INDEXED BY serials_counted " OF_MODEL
                                "serial BETWEEN ? AND ? AND counted ORDER BY serial DESC",
                                VALUES(MODEL(model), NUMBER(first), NUMBER(last)));
    int64_t next = MAX(counted + 1, (int64_t)first);
    next = MAX(next, (int64_t)after + 1);
    AUTO_ROWS sqlite3_stmt *taken = db_query(db,
                                             "SELECT DISTINCT serial FROM serials " OF_MODEL
                                             "serial BETWEEN ? AND ? ORDER BY serial",
                                             VALUES(MODEL(model), NUMBER(next), NUMBER(last)));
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

static bool read_model(Db *db, sqlite3_stmt *rows, EdidIdentity *ret) {
    if (!db_next_row(db, rows))
        return false;
    snprintf(ret->manufacturer, sizeof(ret->manufacturer), "%s", sqlite3_column_text(rows, 0));
    ret->product_code = (uint16_t)sqlite3_column_int(rows, 1);
    return true;
}

bool serials_next_model(Db *db, EdidIdentity *model) {
    EdidIdentity last = *model;
    AUTO_ROWS sqlite3_stmt *rows =
        db_query(db,
                 "SELECT manufacturer, product_code FROM serials WHERE (manufacturer, "
                 "product_code) > (?, ?) ORDER BY 1, 2 LIMIT 1",
                 VALUES(MODEL(&last)));
    return read_model(db, rows, model);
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
    read_model(db, rows, &model);
    return model;
}

static SerialKey column_key(sqlite3_stmt *row) {
    SerialKey key = {.product_code = (uint16_t)sqlite3_column_int(row, 1)};
    snprintf(key.manufacturer, sizeof(key.manufacturer), "%s", sqlite3_column_text(row, 0));
    int type = sqlite3_column_type(row, 2);
    const char *text = (const char *)sqlite3_column_text(row, 2);
    key.kind = type == SQLITE_INTEGER ? KEY_NUMBER
               : type == SQLITE_BLOB  ? KEY_TEXT
               : text[0] == 'l'       ? KEY_LABEL
                                      : KEY_DIGITS;
    text = type == SQLITE_TEXT ? strchr(text, ' ') + 1 : text;
    if (key.kind == KEY_NUMBER || key.kind == KEY_DIGITS)
        key.number = (uint32_t)strtoul(text, NULL, 10);
    else
        snprintf(key.text, sizeof(key.text), "%s", text);
    return key;
}

/* The placeholder names no panel. */
bool serials_next_taken(Db *db, TakenSerial *place) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(
        db,
        "SELECT manufacturer, product_code, s.serial, job, claim, counted, coalesce(edid, new), "
        "coalesce(edid, old) FROM serials s LEFT JOIN jobs ON id = job WHERE (manufacturer, "
        "product_code, s.serial, job) > (?, ?, ?, ?) AND issued AND s.serial NOT IN (0x01010101, "
        "'digits 0') "
        "ORDER BY 1, 2, 3, 4 LIMIT 1",
        VALUES(KEY(&place->key), NUMBER(place->job)));
    if (!db_next_row(db, rows))
        return false;
    *place = (TakenSerial){column_key(rows),
                           sqlite3_column_int64(rows, 3),
                           (Ownership)sqlite3_column_int(rows, 4),
                           sqlite3_column_int(rows, 5),
                           column_bytes(rows, 6),
                           column_bytes(rows, 7)};
    return true;
}
