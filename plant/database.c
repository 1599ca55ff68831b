#include "plant/database.h"

#include <poll.h>
#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"

#define SECONDS_FOR_A_HOST "3"

/* libpq's messages run over several lines. */
static int fail_with(Error *error, int code, const char *lead, const char *message) {
    return error_set(error, code, "%s: %.*s", lead, (int)strcspn(message, "\n"), message);
}

static int time_out(Error *error) {
    return error_set(error, -ETIMEDOUT,
                     "the database does not answer; check its server and the network");
}

static void drop_notice(UNUSED void *context, UNUSED const char *message) {
}

/* Only a blocking connect goes on to the next host when one hangs. */
int database_connect(const char *conninfo, PGconn **ret, Error *error) {
    const char *const keys[] = {"dbname", "fallback_application_name", "client_encoding",
                                "connect_timeout", NULL};
    const char *const values[] = {conninfo, "edidd-plant", "UTF8", SECONDS_FOR_A_HOST, NULL};
    int64_t slow_from = deadline_in(1);
    CLEANUP(PQfinishp) PGconn *connection = must_have(PQconnectdbParams(keys, values, true));
    PQsetNoticeProcessor(connection, drop_notice, NULL);
    if (PQstatus(connection) != CONNECTION_OK || PQsetnonblocking(connection, true) < 0)
        return fail_with(error, deadline_in(0) > slow_from ? -ETIMEDOUT : -ECONNREFUSED,
                         "cannot connect to the database", PQerrorMessage(connection));
    *ret = TAKE(connection);
    return 0;
}

static int await_result(PGconn *connection, int64_t deadline, Error *error) {
    for (int unsent; (unsent = PQflush(connection)) != 0 || PQisBusy(connection);) {
        if (unsent >= 0 &&
            await_fd(PQsocket(connection), unsent ? POLLIN | POLLOUT : POLLIN, deadline) < 0)
            return time_out(error);
        if (unsent < 0 || !PQconsumeInput(connection))
            return fail_with(error, -ECONNRESET, "the database has gone",
                             PQerrorMessage(connection));
    }
    return 0;
}

static int collect(PGconn *connection, bool was_sent, int64_t deadline, PGresult **ret,
                   Error *error) {
    if (!was_sent)
        return fail_with(error, -ECONNRESET, "the database has gone", PQerrorMessage(connection));
    CLEANUP(PQclearp) PGresult *last = NULL;
    for (;;) {
        int r = await_result(connection, deadline, error);
        if (r < 0)
            return r;
        PGresult *result = PQgetResult(connection);
        if (!result)
            break;
        PQclear(last);
        last = result;
    }
    if (PQstatus(connection) != CONNECTION_OK)
        return fail_with(error, -ECONNRESET, "the database has gone", PQerrorMessage(connection));
    if (PQresultStatus(last) == PGRES_FATAL_ERROR) {
        const char *message = PQresultErrorField(last, PG_DIAG_MESSAGE_PRIMARY);
        const char *state = PQresultErrorField(last, PG_DIAG_SQLSTATE);
        if (streq(state, "55P03"))
            return error_set(error, -EBUSY,
                             "another session keeps the plant's tables or views locked; end its "
                             "transaction, then try again");
        if (streq(state, "3F000"))
            message = "it has no plant; run 'edidd-plant --init'";
        fail_with(error, -EINVAL, "the database refuses", message ? message : "");
        if (streq(state, "42501"))
            error_append(error, "; a station's login needs the role edidd_station, and the other "
                                "commands need the database's owner");
        return -EINVAL;
    }
    if (ret)
        *ret = TAKE(last);
    return 0;
}

int database_run(PGconn *connection, const char *sql, int64_t deadline, PGresult **ret,
                 Error *error) {
    return collect(connection, PQsendQuery(connection, sql), deadline, ret, error);
}

int database_run_prepared(PGconn *connection, const char *name, const char *const *values,
                          int64_t deadline, PGresult **ret, Error *error) {
    int count = 0;
    while (values[count])
        count++;
    return collect(connection, PQsendQueryPrepared(connection, name, count, values, NULL, NULL, 0),
                   deadline, ret, error);
}

int database_find_version(PGconn *connection, int64_t deadline, int *ret, Error *error) {
    CLEANUP(PQclearp) PGresult *schema = NULL;
    CLEANUP(PQclearp) PGresult *version = NULL;
    int r = database_run(connection, "SELECT FROM pg_namespace WHERE nspname = 'edidd_data'",
                         deadline, &schema, error);
    if (r >= 0 && PQntuples(schema) > 0)
        r = database_run(connection, "SELECT max(version) FROM edidd_data.release", deadline,
                         &version, error);
    *ret = version ? (int)strtol(PQgetvalue(version, 0, 0), NULL, 10) : 0;
    return r;
}
