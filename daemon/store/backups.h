/* The EDIDs that the store holds, under one run of ids. An id follows from the row that has the
 * bytes, so it never changes: even ids are jobs' and odd ones are those of good EDIDs. */
#pragma once

#include "daemon/store/db.h"
#include "lib/base/json.h"

/* What the job overwrote. A job that met a protected chip overwrote nothing, so its id is not
 * listed, and gives the bytes that it was to write. */
int64_t backup_id_of_job(int64_t job);
int64_t backup_id_of_good_edid(int64_t row);

/* The last backup of a page. */
typedef struct BackupCursor {
    int64_t time_ms, id;
} BackupCursor;

#define BACKUPS_START ((BackupCursor){INT64_MAX, INT64_MAX})

/* Both append to an array, and take NULL for every port. */
void backups_find(Db *db, const char *port, int64_t id, json_t *backups);
/* The newest first. True when there are more. */
bool backups_page(Db *db, const char *port, BackupCursor *cursor, json_t *backups);
