#include "daemon/store/store.h"

#include <fcntl.h>
#include <pthread.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/store/store_file.h"
#include "daemon/system/clock.h"
#include "lib/base/alloc.h"

#define FOLDER_PATIENCE (3 * SECONDS)

typedef struct Change {
    StoreWork *work;
    void *context;
    Error *error;
    bool durable;
    bool is_done;
    int result;
    struct Change *next;
} Change;

struct Store {
    char *path;
    int folder_lock;

    pthread_mutex_t reader_mutex;
    Db reader;

    /* These belong to whoever set is_committing. */
    Db writer;
    bool was_opened;

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t changed;
    Change *waiting, **waiting_end;
    bool is_committing;
    unsigned long_reads; /* that are running */
    unsigned log_trims;  /* that are running, or waiting for those reads */
    uint64_t revision;
    bool is_lost;
    Error trouble; /* why the last attempt to write failed, or why the store is lost */
};

static const char *advice_for(int failure) {
    switch (failure) {
    case SQLITE_BUSY:
    case SQLITE_PROTOCOL:
        return "another program holds its lock; end that program's transaction, or close it";
    case SQLITE_FULL:
    case SQLITE_IOERR:
    case SQLITE_CANTOPEN:
    case SQLITE_READONLY:
    case SQLITE_PERM:
        return "free some space on its disk, and check that edidd may write there";
    case SQLITE_SCHEMA:
        return "'edidctl status' says what holds that up";
    default:
        return "if another program has changed its tables, stop edidd and put a copy back";
    }
}

static int report_failure(Store *store, const Db *db, Error *error) {
    if (!store_file_is_lost(db))
        return error_set(error, -EIO, "the store %s cannot be used: %s; %s", store->path, db->cause,
                         advice_for(db->failure));
    if (db->failure == SQLITE_MISMATCH)
        error_format(error, "the store %s cannot be used: %s; upgrade edidd", store->path,
                     db->cause);
    else if (db->failure == SQLITE_NOTFOUND)
        error_format(error,
                     "the store %s cannot be used: %s. Nothing is lost; close every other program "
                     "that has it open, then restart edidd",
                     store->path, db->cause);
    else
        error_format(error,
                     "the store %s is damaged: %s. Stop edidd and put a copy back, or move its "
                     "files away to begin again without its backups and serials",
                     store->path, db->cause);
    pthread_mutex_lock(&store->mutex);
    store->is_lost = true;
    store->trouble = *error;
    pthread_mutex_unlock(&store->mutex);
    return -EIO;
}

static int refuse_if_lost(Store *store, Error *error) {
    pthread_mutex_lock(&store->mutex);
    bool is_lost = store->is_lost;
    if (is_lost)
        *error = store->trouble;
    pthread_mutex_unlock(&store->mutex);
    return is_lost ? -EIO : 0;
}

bool store_is_lost(Store *store) {
    Error ignored;
    return refuse_if_lost(store, &ignored) < 0;
}

static void open_writer(Store *store) {
    /* A process's connections share the log's index, which stays read-only if first opened so. */
    pthread_mutex_lock(&store->reader_mutex);
    store_file_close(&store->reader);
    pthread_mutex_unlock(&store->reader_mutex);

    Db *db = &store->writer;
    if (!store->was_opened)
        store_file_create(db, store->path);
    if (db->failure == SQLITE_OK)
        store_file_open(db, store->path, true);
    store->was_opened |= db->failure == SQLITE_OK;
}

/* False when it could not even begin. */
static bool apply_changes(Db *db, Change *batch) {
    bool durable = false;
    for (const Change *change = batch; change; change = change->next)
        durable |= change->durable;
    db_script(db, durable ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = NORMAL");
    db_run(db, "BEGIN IMMEDIATE", NULL);
    if (db->failure != SQLITE_OK)
        return false;
    for (Change *change = batch; change && db->failure == SQLITE_OK; change = change->next) {
        db_run(db, "SAVEPOINT change", NULL);
        change->result = change->work(db, change->context, change->error);
        if (change->result < 0)
            db_run(db, "ROLLBACK TO change", NULL);
        db_run(db, "RELEASE change", NULL);
    }
    db_run(db, "COMMIT", NULL);
    return true;
}

static int commit_batch(Store *store, Change *batch, bool *ret_tried_to_write, Error *error) {
    if (refuse_if_lost(store, error) < 0)
        return -EIO;
    Db *db = &store->writer;
    if (!db->handle)
        open_writer(store);
    bool is_open = db->failure == SQLITE_OK;
    store_file_check(db);
    int64_t rows_before = db->handle ? sqlite3_total_changes64(db->handle) : 0;
    *ret_tried_to_write =
        apply_changes(db, batch) &&
        (db->failure != SQLITE_OK || sqlite3_total_changes64(db->handle) > rows_before);
    if (db->failure == SQLITE_OK)
        return 0;
    int r = report_failure(store, db, error);
    /* On a full disk the files that SQLite shares with the readers could not be made again. */
    if (!is_open || !db_roll_back(db))
        store_file_close(db);
    return r;
}

/* Called with the mutex, which it lets go meanwhile so that the next batch can gather. */
static void lead_commit(Store *store) {
    Change *batch = TAKE(store->waiting);
    store->waiting_end = &store->waiting;
    store->is_committing = true;
    pthread_mutex_unlock(&store->mutex);
    Error trouble = {""};
    bool tried_to_write = false;
    int r = commit_batch(store, batch, &tried_to_write, &trouble);
    pthread_mutex_lock(&store->mutex);
    for (Change *change = batch; change; change = change->next) {
        change->is_done = true;
        if (r < 0) {
            change->result = r;
            *change->error = trouble;
        }
    }
    /* A full disk still takes a commit that changes nothing, so store_check() has to be told of it.
     * What keeps a commit from beginning, such as a lock, it finds afresh each time. */
    if (!store->is_lost && tried_to_write)
        store->trouble = trouble;
    store->revision += tried_to_write;
    store->is_committing = false;
    pthread_cond_broadcast(&store->changed);
}

uint64_t store_revision(Store *store) {
    pthread_mutex_lock(&store->mutex);
    uint64_t revision = store->revision;
    pthread_mutex_unlock(&store->mutex);
    return revision;
}

int store_commit(Store *store, bool durable, StoreWork *work, void *context, Error *error) {
    Change change = {work, context, error, durable, false, 0, NULL};
    pthread_mutex_lock(&store->mutex);
    *store->waiting_end = &change;
    store->waiting_end = &change.next;
    while (!change.is_done)
        if (store->is_committing)
            pthread_cond_wait(&store->changed, &store->mutex);
        else
            lead_commit(store);
    pthread_mutex_unlock(&store->mutex);
    return change.result; // NOLINT(clang-analyzer-core.StackAddressEscape): done, so off the list
}

static int read_through(Store *store, Db *db, StoreWork *work, void *context, Error *error) {
    if (refuse_if_lost(store, error) < 0)
        return -EIO;
    if (!db->handle)
        store_file_open(db, store->path, false);
    /* A long read holds up the log's restart only while one of its statements runs. */
    bool is_brief = db == &store->reader;
    if (is_brief)
        db_run(db, "BEGIN", NULL);
    int r = db->failure == SQLITE_OK ? work(db, context, error) : 0;
    if (is_brief)
        db_run(db, "COMMIT", NULL);
    if (db->failure == SQLITE_OK)
        return r;
    r = report_failure(store, db, error);
    store_file_close(db);
    return r;
}

int store_read(Store *store, StoreWork *work, void *context, Error *error) {
    pthread_mutex_lock(&store->reader_mutex);
    int r = read_through(store, &store->reader, work, context, error);
    pthread_mutex_unlock(&store->reader_mutex);
    return r;
}

static void empty_log(Store *store) {
    if (!store->writer.handle)
        return;
    /* The slow part comes first, so that quick look-ups need not wait for it. */
    store_file_check(&store->writer);
    db_checkpoint(&store->writer, SQLITE_CHECKPOINT_PASSIVE);
    pthread_mutex_lock(&store->reader_mutex);
    db_checkpoint(&store->writer, SQLITE_CHECKPOINT_TRUNCATE);
    pthread_mutex_unlock(&store->reader_mutex);
}

/* SQLite starts its log afresh only at a moment when nobody reads from it. Searches that follow
 * each other leave no such moment, so this makes one. Commits go on while it waits. */
bool store_trim_log(Store *store) {
    if (!store_file_log_is_long(store->path))
        return true;
    pthread_mutex_lock(&store->mutex);
    store->log_trims++;
    while (store->long_reads > 0 || store->is_committing)
        pthread_cond_wait(&store->changed, &store->mutex);
    store->is_committing = true;
    bool is_lost = store->is_lost;
    pthread_mutex_unlock(&store->mutex);
    if (!is_lost)
        empty_log(store);
    pthread_mutex_lock(&store->mutex);
    store->is_committing = false;
    store->log_trims--;
    pthread_cond_broadcast(&store->changed);
    pthread_mutex_unlock(&store->mutex);
    return !store_file_log_is_long(store->path);
}

int store_read_apart(Store *store, StoreWork *work, void *context, Error *error) {
    store_trim_log(store);
    pthread_mutex_lock(&store->mutex);
    while (store->log_trims > 0)
        pthread_cond_wait(&store->changed, &store->mutex);
    store->long_reads++;
    pthread_mutex_unlock(&store->mutex);

    Db db = {0};
    int r = read_through(store, &db, work, context, error);
    store_file_close(&db);

    pthread_mutex_lock(&store->mutex);
    store->long_reads--;
    pthread_cond_broadcast(&store->changed);
    pthread_mutex_unlock(&store->mutex);
    return r;
}

static int change_nothing(UNUSED Db *db, UNUSED void *context, UNUSED Error *error) {
    return 0;
}

int store_check(Store *store, Error *error) {
    int r = store_commit(store, false, change_nothing, NULL, error);
    pthread_mutex_lock(&store->mutex);
    if (r == 0 && store->trouble.text[0]) {
        *error = store->trouble;
        r = -EIO;
    }
    pthread_mutex_unlock(&store->mutex);
    return r;
}

static void make_folders(const char *directory) {
    AUTO_FREE char *path = xasprintf("%s/", directory);
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, 0755);
        *slash = '/';
    }
}

/* A daemon that is killed as it starts a hook leaves its lock with that child for a moment. */
static bool lock_folder(int folder) {
    Micros deadline = clock_monotonic() + FOLDER_PATIENCE;
    while (flock(folder, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK) {
        if (clock_monotonic() >= deadline)
            return false;
        clock_sleep_until(clock_monotonic() + 10 * MILLIS);
    }
    return true;
}

int store_open(const char *directory, Store **ret, Error *error) {
    make_folders(directory);
    int folder = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0 && !lock_folder(folder)) {
        close(folder);
        return error_set(error, -EBUSY,
                         "another edidd is using %s; stop it, or give this one its own --state-dir",
                         directory);
    }
    Store *store = NEW(Store);
    store->path = xasprintf("%s/edidd.db", directory);
    store->folder_lock = folder;
    store->waiting_end = &store->waiting;
    pthread_mutex_init(&store->reader_mutex, NULL);
    pthread_mutex_init(&store->mutex, NULL);
    pthread_cond_init(&store->changed, NULL);
    *ret = store;
    return 0;
}

void store_close(Store *store) {
    if (!store)
        return;
    if (store->is_lost) {
        db_fail(&store->reader, SQLITE_CORRUPT, "");
        db_fail(&store->writer, SQLITE_CORRUPT, "");
    }
    store_file_close(&store->reader);
    store_file_close(&store->writer);
    if (store->folder_lock >= 0)
        close(store->folder_lock);
    free(store->path);
    free(store);
}

const char *store_path(const Store *store) {
    return store->path;
}
