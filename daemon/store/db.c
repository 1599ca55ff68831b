#include "daemon/store/db.h"

#include <stdio.h>
#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"

enum {
    /* For another program's lock, such as that of a backup in progress. */
    BUSY_PATIENCE_MS = 3000,
    STEPS_BETWEEN_CHECKS = 20000,
};

void db_fail(Db *db, int code, const char *cause) {
    if (db->failure != SQLITE_OK)
        return;
    db->failure = code;
    snprintf(db->cause, sizeof(db->cause), "%s", cause);
}

static bool check(Db *db, int code) {
    if (code != SQLITE_OK && code != SQLITE_ROW && code != SQLITE_DONE)
        db_fail(db, code, sqlite3_errmsg(db->handle));
    return db->failure == SQLITE_OK;
}

void db_open(Db *db, const char *path, int flags) {
    *db = (Db){0};
    if (!check(db, sqlite3_open_v2(path, &db->handle, flags | SQLITE_OPEN_NOMUTEX, NULL)))
        return;
    sqlite3_busy_timeout(db->handle, BUSY_PATIENCE_MS);
    sqlite3_db_config(db->handle, SQLITE_DBCONFIG_LOOKASIDE, NULL, 0, 0);
}

void db_close(Db *db) {
    for (size_t i = 0; i < db->prepared_count; i++)
        sqlite3_finalize(db->prepared[i].statement);
    free(db->prepared);
    sqlite3_close(db->handle);
    *db = (Db){0};
}

bool db_roll_back(Db *db) {
    if (db->failure != SQLITE_BUSY && db->failure != SQLITE_FULL && db->failure != SQLITE_IOERR)
        return false;
    sqlite3_exec(db->handle, "ROLLBACK", NULL, NULL, NULL);
    if (!sqlite3_get_autocommit(db->handle))
        return false;
    db->failure = SQLITE_OK;
    db->cause[0] = '\0';
    return true;
}

int db_checkpoint(Db *db, int mode) {
    if (db->failure != SQLITE_OK)
        return db->failure;
    sqlite3_busy_timeout(db->handle, 0);
    int code = sqlite3_wal_checkpoint_v2(db->handle, "main", mode, NULL, NULL);
    sqlite3_busy_timeout(db->handle, BUSY_PATIENCE_MS);
    return code;
}

static int is_raised(void *flag) {
    return atomic_load((atomic_bool *)flag);
}

void db_stop_when(Db *db, atomic_bool *flag) {
    sqlite3_progress_handler(db->handle, STEPS_BETWEEN_CHECKS, is_raised, flag);
}

void db_script(Db *db, const char *sql) {
    if (db->failure == SQLITE_OK)
        check(db, sqlite3_exec(db->handle, sql, NULL, NULL, NULL));
}

static sqlite3_stmt *prepare(Db *db, const char *sql) {
    size_t length = strlen(sql);
    for (size_t i = 0; i < db->prepared_count; i++)
        if (db->prepared[i].sql_length == length &&
            streq(sqlite3_sql(db->prepared[i].statement), sql))
            return db->prepared[i].statement;
    sqlite3_stmt *statement = NULL;
    if (check(db, sqlite3_prepare_v2(db->handle, sql, -1, &statement, NULL)))
        *APPEND(db->prepared, db->prepared_count) = (Prepared){length, statement};
    return statement;
}

static int bind(sqlite3_stmt *statement, int index, const Value *value) {
    if (value->type == SQLITE_INTEGER)
        return sqlite3_bind_int64(statement, index, value->number);
    if (value->type == SQLITE_TEXT)
        return sqlite3_bind_text(statement, index, value->data, -1, SQLITE_STATIC);
    if (value->type == SQLITE_BLOB && value->size > 0)
        return sqlite3_bind_blob64(statement, index, value->data, value->size, SQLITE_STATIC);
    return sqlite3_bind_null(statement, index);
}

sqlite3_stmt *db_query(Db *db, const char *sql, const Value *values) {
    sqlite3_stmt *statement = db->failure == SQLITE_OK ? prepare(db, sql) : NULL;
    int wanted = statement && values ? sqlite3_bind_parameter_count(statement) : 0;
    for (int i = 0; i < wanted && values[i].type != 0; i++)
        check(db, bind(statement, i + 1, &values[i]));
    return statement;
}

bool db_next_row(Db *db, sqlite3_stmt *rows) {
    if (db->failure != SQLITE_OK)
        return false;
    int code = sqlite3_step(rows);
    return check(db, code) && code == SQLITE_ROW;
}

int64_t db_number(Db *db, const char *sql, const Value *values) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(db, sql, values);
    return db_next_row(db, rows) ? sqlite3_column_int64(rows, 0) : 0;
}

void db_run(Db *db, const char *sql, const Value *values) {
    db_number(db, sql, values);
}

char *column_text(sqlite3_stmt *row, int column) {
    return xstrdup((const char *)sqlite3_column_text(row, column));
}

Bytes column_bytes(sqlite3_stmt *row, int column) {
    uint8_t *data = (uint8_t *)sqlite3_column_blob(row, column);
    return data ? bytes_copy((Bytes){data, (size_t)sqlite3_column_bytes(row, column)}) : (Bytes){0};
}

int64_t column_number_or(sqlite3_stmt *row, int column, int64_t fallback) {
    return sqlite3_column_type(row, column) == SQLITE_NULL ? fallback
                                                           : sqlite3_column_int64(row, column);
}

/* Each @ of the pattern stands for the column. */
static char *list_columns(const Member *members, const char *pattern) {
    Text list = {0};
    FOR_MEMBERS (member, members) {
        if (member->column && list.length > 0)
            text_add(&list, ",", 1);
        for (const char *at = pattern; member->column && *at; at++)
            text_add(&list, *at == '@' ? member->column : at,
                     *at == '@' ? strlen(member->column) : 1);
    }
    return list.data;
}

sqlite3_stmt *db_select(Db *db, const Member *members, const char *table, const char *ending,
                        const Value *values) {
    AUTO_FREE char *columns = list_columns(members, "@");
    AUTO_FREE char *sql = xasprintf("SELECT %s FROM %s %s", columns, table, ending);
    return db_query(db, sql, values);
}

void db_read_members(const Member *members, sqlite3_stmt *row, void *ret) {
    int column = 0;
    FOR_MEMBERS (member, members) {
        if (!member->column)
            continue;
        if (member->type == MEMBER_TEXT)
            MEMBER_AT(char *, ret, member) = column_text(row, column);
        else if (member->type == MEMBER_BYTES)
            MEMBER_AT(Bytes, ret, member) = column_bytes(row, column);
        else if (member->type == MEMBER_BOOL)
            MEMBER_AT(bool, ret, member) = sqlite3_column_int(row, column);
        else if (member->type == MEMBER_WORD)
            MEMBER_AT(int, ret, member) =
                member->value_of((const char *)sqlite3_column_text(row, column));
        else
            MEMBER_AT(int64_t, ret, member) =
                column_number_or(row, column, member->type == MEMBER_OPTIONAL ? -1 : 0);
        column++;
    }
}

static Value value_of_member(const Member *member, const void *record) {
    if (member->type == MEMBER_TEXT)
        return (Value)TEXT(MEMBER_AT(char *, record, member));
    if (member->type == MEMBER_BYTES)
        return (Value)BLOB(MEMBER_AT(Bytes, record, member));
    if (member->type == MEMBER_BOOL)
        return (Value)NUMBER(MEMBER_AT(bool, record, member));
    if (member->type == MEMBER_WORD)
        return (Value)TEXT(member->name_of(MEMBER_AT(int, record, member)));
    int64_t number = MEMBER_AT(int64_t, record, member);
    return (Value)NUMBER_IF(!member_is_null(member, number), number);
}

int64_t db_save(Db *db, const Member *members, const char *table, const void *record) {
    AUTO_FREE char *columns = list_columns(members, "@");
    AUTO_FREE char *marks = list_columns(members, "?");
    AUTO_FREE char *updates = list_columns(members, "@=excluded.@");
    AUTO_FREE char *sql = xasprintf("INSERT INTO %s (%s) VALUES (%s) ON CONFLICT DO UPDATE SET %s",
                                    table, columns, marks, updates);
    AUTO_FREE Value *values = NULL;
    size_t count = 0;
    FOR_MEMBERS (member, members)
        if (member->column)
            *APPEND(values, count) = value_of_member(member, record);
    *APPEND(values, count) = (Value){0};
    db_run(db, sql, values);
    return sqlite3_last_insert_rowid(db->handle);
}
