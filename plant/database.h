/* A connection to PostgreSQL on which nothing waits past its deadline. */
#pragma once

#include <libpq-fe.h>

#include "lib/protocol/exchange.h"

enum {
    SCHEMA_VERSION = 1
};

/* conninfo may be NULL, which leaves all to libpq's environment and service file. Each host
 * has a few seconds to answer. */
int database_connect(const char *conninfo, PGconn **ret, Error *error);
DEFINE_POINTER_CLEANUP(PGconn, PQfinish)
DEFINE_POINTER_CLEANUP(PGresult, PQclear)

/* sql may be several statements. Gives the last result, unless ret is NULL. After -EINVAL the
 * server has refused, and the connection is still good. */
int database_run(PGconn *connection, const char *sql, int64_t deadline, PGresult **ret,
                 Error *error);
/* `values` ends with NULL. */
int database_run_prepared(PGconn *connection, const char *name, const char *const *values,
                          int64_t deadline, PGresult **ret, Error *error);
/* 0 for a database with no plant in it. */
int database_find_version(PGconn *connection, int64_t deadline, int *ret, Error *error);
