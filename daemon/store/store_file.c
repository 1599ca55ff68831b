#include "daemon/store/store_file.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/store/schema.h"
#include "lib/base/alloc.h"
#include "lib/base/file.h"
#include "lib/base/text.h"

#define SQLITE_MAGIC "SQLite format 3"

enum {
    /* Past this, start-up would no longer be instant; damage then shows when it is met. */
    FULL_CHECK_MAX_SIZE = 4 << 20,
    /* Twice the size at which SQLite starts the log afresh by itself, when readers let it. */
    LOG_MAX_SIZE = 8 << 20,
};

static int sync_folder_of(const char *path) {
    AUTO_FREE char *folder = path_beside(path, ".");
    AUTO_CLOSE int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return fd < 0 ? -1 : fsync(fd);
}

/* All zero for a file that is not there. */
static struct stat stat_beside(const char *path, const char *suffix) {
    struct stat status;
    AUTO_FREE char *name = xasprintf("%s%s", path, suffix);
    return stat(name, &status) == 0 ? status : (struct stat){0};
}

static ino_t inode_beside(Db *db, const char *suffix) {
    return stat_beside(sqlite3_db_filename(db->handle, "main"), suffix).st_ino;
}

void store_file_create(Db *db, const char *path) {
    struct stat status;
    if (lstat(path, &status) == 0)
        return;
    if (stat_beside(path, "-wal").st_size > 0) {
        db_fail(db, SQLITE_CORRUPT, "its -wal file is there without it");
        return;
    }
    /* Made aside, so that a crash cannot leave an empty file that would pass for a damaged one. */
    AUTO_FREE char *aside = xasprintf("%s.new", path);
    unlink(aside);
    Db fresh;
    db_open(&fresh, aside, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
    db_script(&fresh, "PRAGMA journal_mode = MEMORY");
    schema_migrate(&fresh, true);
    db_script(&fresh, "PRAGMA journal_mode = WAL");
    db_fail(db, fresh.failure, fresh.cause);
    db_close(&fresh);
    if (db->failure == SQLITE_OK && (rename(aside, path) < 0 || sync_folder_of(path) < 0))
        db_fail(db, SQLITE_CANTOPEN, strerror(errno));
    unlink(aside);
}

/* The log is still open, so what it holds can be saved. Until it is, the failure is one that may
 * pass, and so this is tried again. */
static void save_removed_log(Db *db) {
    sqlite3_db_config(db->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    /* The room is taken first, as a file that is half saved is of no use without its log. */
    int page_size = (int)db_number(db, "PRAGMA page_size", NULL);
    sqlite3_int64 size = db_number(db, "PRAGMA page_count", NULL) * page_size;
    sqlite3_file_control(db->handle, "main", SQLITE_FCNTL_CHUNK_SIZE, &page_size);
    int code = sqlite3_file_control(db->handle, "main", SQLITE_FCNTL_SIZE_HINT, &size);
    if (code == SQLITE_OK)
        code = db_checkpoint(db, SQLITE_CHECKPOINT_FULL);
    if (code == SQLITE_OK)
        db_fail(db, SQLITE_NOTFOUND, "its -wal or -shm file was removed while in use");
    else
        db_fail(db, code == SQLITE_BUSY ? code : SQLITE_FULL,
                "its -wal or -shm file was removed, and its newest records are not saved yet, so "
                "leave edidd running");
}

void store_file_check(Db *db) {
    if (db->failure != SQLITE_OK)
        return;
    int has_moved = 0;
    sqlite3_file_control(db->handle, "main", SQLITE_FCNTL_HAS_MOVED, &has_moved);
    /* Through SQLite's own descriptor: closing another one would drop its locks. */
    sqlite3_file *file = NULL;
    sqlite3_file_control(db->handle, "main", SQLITE_FCNTL_FILE_POINTER, &file);
    char magic[sizeof(SQLITE_MAGIC)] = "";
    if (has_moved)
        db_fail(db, SQLITE_CORRUPT, "it was moved or removed while in use");
    else if (file->pMethods->xRead(file, magic, sizeof(magic), 0) != SQLITE_OK ||
             memcmp(magic, SQLITE_MAGIC, sizeof(magic)) != 0)
        db_fail(db, SQLITE_NOTADB, "it does not begin as a database does");
    else if (db->log_inode != 0 && (inode_beside(db, "-wal") != db->log_inode ||
                                    inode_beside(db, "-shm") != db->index_inode))
        save_removed_log(db);
}

static void check_contents(Db *db) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(db, "PRAGMA quick_check(1)", NULL);
    if (db_next_row(db, rows) && !streq((const char *)sqlite3_column_text(rows, 0), "ok"))
        db_fail(db, SQLITE_CORRUPT, "it fails SQLite's integrity check");
}

void store_file_open(Db *db, const char *path, bool for_writing) {
    struct stat status;
    if (stat(path, &status) < 0 || (for_writing && access(path, W_OK) < 0)) {
        db_fail(db, SQLITE_CANTOPEN, strerror(errno));
        return;
    }
    db_open(db, path, SQLITE_OPEN_READWRITE);
    store_file_check(db);
    db_script(db, "PRAGMA cache_size = -256");
    if (!for_writing) {
        db_script(db, "PRAGMA query_only = true");
        schema_check(db);
        return;
    }
    if (status.st_size <= FULL_CHECK_MAX_SIZE)
        check_contents(db);
    schema_migrate(db, false);
    /* A copy made with VACUUM INTO comes back in another mode. */
    db_script(db, "PRAGMA journal_mode = WAL");
    AUTO_FREE char *limit = xasprintf("PRAGMA journal_size_limit = %d", LOG_MAX_SIZE);
    db_script(db, limit);
    /* Else each commit makes a temporary file for its savepoints. A migration does need those. */
    db_script(db, "PRAGMA temp_store = MEMORY");
    /* A read opens the log. */
    schema_check(db);
    if (db->failure == SQLITE_OK) {
        db->log_inode = inode_beside(db, "-wal");
        db->index_inode = inode_beside(db, "-shm");
    }
}

bool store_file_log_is_long(const char *path) {
    return stat_beside(path, "-wal").st_size > LOG_MAX_SIZE;
}

bool store_file_is_lost(const Db *db) {
    return db->failure == SQLITE_CORRUPT || db->failure == SQLITE_NOTADB ||
           db->failure == SQLITE_MISMATCH || db->failure == SQLITE_NOTFOUND;
}

void store_file_close(Db *db) {
    if (db->handle)
        store_file_check(db);
    if (db->handle && store_file_is_lost(db))
        sqlite3_db_config(db->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    db_close(db);
}
