#include "plant/admin.h"

#include <stdio.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"

#ifndef SQL_FOLDER
#define SQL_FOLDER "plant"
#endif

#define EMBED(name, files)                                                                         \
    __asm__(".pushsection .rodata\n.globl " #name "\n.hidden " #name "\n" #name ":\n" files        \
            ".byte 0\n.popsection")
#define SQL_FILE(name) ".incbin \"" SQL_FOLDER "/" name "\"\n"

EMBED(tables_1, SQL_FILE("tables-1.sql"));
EMBED(functions, SQL_FILE("claims.sql") SQL_FILE("lots.sql") SQL_FILE("records.sql"));
extern const char tables_1[], functions[];

enum {
    PATIENCE_SECONDS = 30
};

static int run(PGconn *connection, const char *sql, PGresult **ret, Error *error) {
    return database_run(connection, sql, deadline_in(PATIENCE_SECONDS), ret, error);
}

/* It begins the transaction, which no claim overlaps. So it must not wait long for a reader. */
static int begin(PGconn *connection, int *ret_version, Error *error) {
    int r = run(
        connection,
        "BEGIN; SELECT pg_advisory_xact_lock(x'65646964'::bigint); SET LOCAL lock_timeout = '1s'",
        NULL, error);
    if (r >= 0)
        r = database_find_version(connection, deadline_in(PATIENCE_SECONDS), ret_version, error);
    if (r >= 0 && *ret_version > SCHEMA_VERSION)
        return error_set(
            error, -EPROTO,
            "the plant's schema is version %d, of a later release; upgrade edidd-plant",
            *ret_version);
    return r;
}

int admin_init(PGconn *connection, Error *error) {
    int version = 0;
    /* In another, one operator's name could stop all that its station sends. */
    if (!streq(PQparameterStatus(connection, "server_encoding"), "UTF8"))
        return error_set(error, -EPROTO,
                         "the database's encoding is not UTF8; make it with 'createdb "
                         "--template=template0 --encoding=UTF8 --locale=C'");
    int r = begin(connection, &version, error);
    if (r >= 0 && version < 1)
        r = run(connection, tables_1, NULL, error);
    if (r >= 0)
        r = run(connection, functions, NULL, error);
    if (r >= 0)
        r = run(connection, "COMMIT", NULL, error);
    if (r == -EINVAL)
        error_append(error, ". Nothing has changed; run this as the database's owner, who must be "
                            "able to create roles unless edidd_station and edidd_office exist");
    if (r >= 0)
        printf("The plant's schema is %s version %d.\n",
               version < SCHEMA_VERSION ? "now" : "already", SCHEMA_VERSION);
    return r;
}

static int change_hold(PGconn *connection, const char *sql, const char *outcome, Error *error) {
    int version = 0;
    CLEANUP(PQclearp) PGresult *behind = NULL;
    int r = begin(connection, &version, error);
    if (r >= 0 && version < SCHEMA_VERSION)
        return error_set(error, -EPROTO,
                         "the database has no plant of this release; run 'edidd-plant --init'");
    /* A backup may be from within a hold. Once put back, it has a new table or a new server. */
    if (r >= 0)
        r = run(connection,
                "UPDATE edidd_data.release SET held_since = now(), held_table = tableoid WHERE "
                "(held_since > pg_postmaster_start_time() AND held_table = tableoid) IS NOT TRUE;"
                "SELECT name FROM edidd_data.stations, edidd_data.release WHERE caught_up IS NULL "
                "OR caught_up < held_since ORDER BY name",
                &behind, error);
    if (r >= 0)
        r = run(connection, sql, NULL, error);
    if (r < 0)
        return r;
    puts(outcome);
    puts(PQntuples(behind) > 0 ? "These stations have yet to catch up:"
                               : "Every station that it knows has caught up.");
    for (int row = 0; row < PQntuples(behind); row++) {
        AUTO_FREE char *name = printable(PQgetvalue(behind, row, 0));
        printf("  %s\n", name);
    }
    return 0;
}

int admin_hold(PGconn *connection, Error *error) {
    return change_hold(connection, "COMMIT",
                       "The plant is on hold: it takes records, and grants no claim.", error);
}

int admin_resume(PGconn *connection, Error *error) {
    CLEANUP(PQclearp) PGresult *held = NULL;
    if (run(connection, "SELECT FROM edidd_data.release WHERE held_since IS NULL AND version = 1",
            &held, error) >= 0 &&
        PQntuples(held) > 0) {
        puts("The plant is not on hold.");
        return 0;
    }
    return change_hold(connection, "UPDATE edidd_data.release SET held_since = NULL; COMMIT",
                       "The plant grants claims again.", error);
}
