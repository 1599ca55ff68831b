#include "daemon/store/serials.h"

#include <stdio.h>
#include <string.h>

#include "lib/base/alloc.h"

#define OF_MODEL "WHERE manufacturer = ? AND product_code = ? AND "
#define MODEL(identity) TEXT((identity)->manufacturer), NUMBER((identity)->product_code)
/* The one place that says what a serial is keyed by. The kinds share a column, each with a type of
 * its own; numbers sort first. */
#define OF_KEY OF_MODEL "serial = ? AND "
#define KEY(key) MODEL(key), key_value(key)
#define INSERT_SERIAL                                                                              \
    "INSERT OR IGNORE INTO serials (manufacturer, product_code, serial, job, counted, issued, "    \
    "claim, edid) VALUES (?, ?, ?, "

/* A text that came with the bytes has no row of its own: its job is the record. */
#define JOBS_WITH_TEXT                                                                             \
    "FROM jobs INDEXED BY jobs_by_serial_text WHERE serial_text = ? AND substr(new, 9, 4) = ? "    \
    "AND plan IS NOT NULL AND (is_open OR result IN ('written', 'interrupted', 'damaged')) ORDER " \
    "BY id DESC LIMIT 1"

static Value key_value(const SerialKey *key) {
    static const int types[] = {
        [KEY_NUMBER] = SQLITE_INTEGER, [KEY_TEXT] = SQLITE_BLOB, [KEY_LABEL] = SQLITE_TEXT};
    return (Value){types[key->kind], key->number, key->text, strlen(key->text)};
}

bool serial_key_of_identity(const EdidIdentity *identity, KeyKind kind, SerialKey *ret) {
    *ret = (SerialKey){.product_code = identity->product_code, .kind = kind};
    memcpy(ret->manufacturer, identity->manufacturer, sizeof(ret->manufacturer));
    if (kind == KEY_NUMBER)
        ret->number = identity->serial;
    else if (kind == KEY_TEXT)
        snprintf(ret->text, sizeof(ret->text), "%s", identity->serial_text);
    return ret->number > 0 || ret->text[0];
}

bool serial_key_of(Bytes edid, KeyKind kind, SerialKey *ret) {
    EdidIdentity identity;
    return edid_identity(edid, &identity) && serial_key_of_identity(&identity, kind, ret);
}

bool serial_key_of_label(Bytes edid, const char *label, SerialKey *ret) {
    EdidIdentity identity;
    if (!edid_identity(edid, &identity))
        return false;
    serial_key_of_identity(&identity, KEY_LABEL, ret);
    /* The word keeps SQLite from taking digits for a number. */
    snprintf(ret->text, sizeof(ret->text), "label %s", label);
    return true;
}

char *serial_key_describe(const SerialKey *key) {
    if (key->kind == KEY_NUMBER)
        return xasprintf("serial %u of %s 0x%04X", key->number, key->manufacturer,
                         key->product_code);
    return xasprintf("%s%s of %s 0x%04X", key->kind == KEY_TEXT ? "serial " : "", key->text,
                     key->manufacturer, key->product_code);
}

static Holders read_holders(Db *db, const char *sql, const Value *values) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(db, sql, values);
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

Holders serials_holders(Db *db, const SerialKey *key) {
    Holders holders = read_holders(
        db,
        "SELECT job, claim, coalesce(edid, new), iif(edid IS NULL, old, edid) FROM (SELECT "
        "* FROM serials " OF_KEY "issued) LEFT JOIN jobs ON id = job ORDER BY job DESC",
        VALUES(KEY(key)));
    if (holders.count > 0 || key->kind != KEY_TEXT)
        return holders;
    unsigned maker = 0;
    for (size_t i = 0; i < 3; i++)
        maker = maker << 5 | (key->manufacturer[i] & 0x1FU);
    Bytes model = {(uint8_t[]){(uint8_t)(maker >> 8), (uint8_t)maker, (uint8_t)key->product_code,
                               (uint8_t)(key->product_code >> 8)},
                   4};
    return read_holders(db, "SELECT id, ?, new, old " JOBS_WITH_TEXT,
                        VALUES(NUMBER(CLAIM_SHARED), TEXT(key->text), BLOB(model)));
}

int64_t serials_taken_by(Db *db, const SerialKey *key) {
    if (key->kind != KEY_TEXT)
        return db_number(db, "SELECT job FROM serials " OF_KEY "issued ORDER BY job DESC LIMIT 1",
                         VALUES(KEY(key)));
    AUTO_HOLDERS Holders holders = serials_holders(db, key);
    return holders.count > 0 ? holders.items[0].job : 0;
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

static SerialStanding standing_by(Db *db, Bytes edid, KeyKind kind) {
    SerialKey key;
    if (!serial_key_of(edid, kind, &key))
        return STANDING_UNKNOWN;
    AUTO_HOLDERS Holders holders = serials_holders(db, &key);
    return holders_standing(&holders, edid);
}

SerialStanding serials_standing(Db *db, Bytes edid) {
    SerialStanding standing = standing_by(db, edid, KEY_NUMBER);
    return standing != STANDING_OWN && standing_by(db, edid, KEY_TEXT) == STANDING_OWN
               ? STANDING_OWN
               : standing;
}

void serials_add(Db *db, const SerialKey *key, int64_t job, Claim claim, bool is_counted) {
    db_run(db, INSERT_SERIAL "?, ?, true, ?, NULL)",
           VALUES(KEY(key), NUMBER(job), NUMBER(is_counted), NUMBER(claim)));
}

void serials_add_found(Db *db, const SerialKey *key, int64_t job, Bytes edid) {
    db_run(db, INSERT_SERIAL "?, false, true, ?, ?)",
           VALUES(KEY(key), NUMBER(job), NUMBER(CLAIM_ISSUED), BLOB(edid)));
}

void serials_add_seen(Db *db, const SerialKey *key) {
    db_run(db, INSERT_SERIAL "0, false, false, ?, NULL)", VALUES(KEY(key), NUMBER(CLAIM_SHARED)));
}

void serials_share(Db *db, const SerialKey *key) {
    db_run(db, "UPDATE serials SET claim = ? " OF_KEY "claim = ?",
           VALUES(NUMBER(CLAIM_SHARED), KEY(key), NUMBER(CLAIM_FILE)));
}

void serials_withdraw(Db *db, const SerialKey *key, int64_t job) {
    db_run(db, "UPDATE serials SET issued = false " OF_KEY "job = ?",
           VALUES(KEY(key), NUMBER(job)));
}

void serials_merge(Db *db, const SerialKey *key, int64_t job) {
    db_run(db,
           "DELETE FROM serials " OF_KEY "job < ?4 AND NOT counted AND "
           "claim = (SELECT claim FROM serials WHERE manufacturer = ?1 AND product_code = ?2 AND "
           "serial = ?3 AND job = ?4) AND (NOT issued OR "
           "(SELECT new FROM jobs WHERE id = job AND NOT is_open) = "
           "(SELECT new FROM jobs WHERE id = ?4))",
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
