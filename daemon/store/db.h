/* One SQLite connection. The first failure sticks and makes later calls do nothing, so a run of
 * statements is checked once, at its end. */
#pragma once

#include <sqlite3.h>
#include <stdatomic.h>
#include <sys/types.h>

#include "daemon/facts/member.h"
#include "lib/base/error.h"

typedef struct Prepared {
    size_t sql_length;
    sqlite3_stmt *statement;
} Prepared;

typedef struct Db {
    sqlite3 *handle;
    int failure; /* an SQLite code */
    char cause[160];
    Prepared *prepared;
    size_t prepared_count;
    int64_t cursor_range;         /* the first cursor that was issued through it */
    ino_t log_inode, index_inode; /* of a writer's -wal and -shm files */
} Db;

/* A statement's parameter. No text and no bytes are bound as NULL. */
typedef struct Value {
    int type;
    int64_t number;
    const void *data;
    size_t size;
} Value;

#define NUMBER(value) NUMBER_IF(true, value)
#define NUMBER_IF(present, value)                                                                  \
    { (present) ? SQLITE_INTEGER : SQLITE_NULL, .number = (int64_t)(value) }
#define TEXT(text)                                                                                 \
    { SQLITE_TEXT, .data = (text) }
#define BLOB(bytes)                                                                                \
    { SQLITE_BLOB, .data = (bytes).data, .size = (bytes).size }
#define VALUES(...) ((const Value[]){__VA_ARGS__, {0}})

void db_open(Db *db, const char *path, int flags);
void db_close(Db *db);
void db_fail(Db *db, int code, const char *cause);
/* Makes it usable again after a failure that may pass by itself. False for any other. */
bool db_roll_back(Db *db);
/* Waits for no lock, and does what it can: the log is whole either way. Gives SQLite's code. */
int db_checkpoint(Db *db, int mode);
/* Has a long search give up once another thread has raised the flag. */
void db_stop_when(Db *db, atomic_bool *flag);

/* Any number of statements, without parameters. */
void db_script(Db *db, const char *sql);
/* values may be NULL, and must outlive the rows. */
sqlite3_stmt *db_query(Db *db, const char *sql, const Value *values);
bool db_next_row(Db *db, sqlite3_stmt *rows);
DEFINE_POINTER_CLEANUP(sqlite3_stmt, sqlite3_reset)
#define AUTO_ROWS CLEANUP(sqlite3_resetp)
void db_run(Db *db, const char *sql, const Value *values);
/* The first column of the first row; 0 for none or NULL. */
int64_t db_number(Db *db, const char *sql, const Value *values);

/* Copies; NULL gives NULL, no bytes or the fallback. */
char *column_text(sqlite3_stmt *row, int column);
Bytes column_bytes(sqlite3_stmt *row, int column);
int64_t column_number_or(sqlite3_stmt *row, int column, int64_t fallback);

/* `ending` follows the table's name. Read each row with db_read_members(). */
sqlite3_stmt *db_select(Db *db, const Member *members, const char *table, const char *ending,
                        const Value *values);
void db_read_members(const Member *members, sqlite3_stmt *row, void *ret);
/* Adds a row, or updates the one with the same key. Gives the id of a row that it added. */
int64_t db_save(Db *db, const Member *members, const char *table, const void *record);
