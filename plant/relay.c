#include "plant/relay.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "lib/base/alloc.h"
#include "lib/base/file.h"
#include "lib/base/json.h"
#include "lib/base/text.h"
#include "plant/database.h"

enum {
    /* Each may need a connection, and a server allows 100 by default. */
    WORKERS = 6,
    REQUEST_SECONDS = 3,
};

typedef struct Relay {
    int listener;
    const char *conninfo;
    pthread_mutex_t mutex;
    PGconn *idle[WORKERS];
    size_t idle_count;
} Relay;

/* The one used last has its plans ready. NULL if none is idle. */
static PGconn *take_connection(Relay *relay) {
    pthread_mutex_lock(&relay->mutex);
    PGconn *connection = relay->idle_count > 0 ? relay->idle[--relay->idle_count] : NULL;
    pthread_mutex_unlock(&relay->mutex);
    return connection;
}

static void keep_connection(Relay *relay, PGconn *connection) {
    pthread_mutex_lock(&relay->mutex);
    if (connection)
        relay->idle[relay->idle_count++] = connection;
    pthread_mutex_unlock(&relay->mutex);
}

static int call(PGconn *connection, const char *method, const char *request, int64_t deadline,
                json_t **ret, Error *error) {
    CLEANUP(PQclearp) PGresult *result = NULL;
    int r = database_run_prepared(connection, "call", (const char *const[]){method, request, NULL},
                                  deadline, &result, error);
    if (r >= 0 &&
        exchange_parse(PQntuples(result) == 1 ? PQgetvalue(result, 0, 0) : "", ret, error) < 0)
        return error_prefix(error, -EINVAL, "the database's answer makes no sense: ");
    return r;
}

static int open_connection(const char *conninfo, PGconn **ret, Error *error) {
    /* A call that has been given up must not keep the others waiting for their turn. */
    AUTO_FREE char *sql = xasprintf("SET client_connection_check_interval = 1000; PREPARE call "
                                    "(text, jsonb) AS SELECT edidd.call(%d, $1, $2)",
                                    SCHEMA_VERSION);
    int r = database_connect(conninfo, ret, error);
    return r < 0 ? r : database_run(*ret, sql, deadline_in(REQUEST_SECONDS), NULL, error);
}

/* Every call is harmless to repeat, so one that meets a connection which has died is sent again. */
static int answer(const Relay *relay, PGconn **connection, char *request, json_t **ret,
                  Error *error) {
    const char *method = strsep(&request, " ");
    const char *limit = strsep(&request, "\n");
    uint64_t seconds = 0;
    if (!request || parse_unsigned(limit, EXCHANGE_MAX_SECONDS, &seconds) < 0 || seconds == 0)
        return error_set(error, -EINVAL,
                         "this is no call of edidd's to a plant; check which socket was meant");
    int64_t deadline = deadline_in((int64_t)seconds);
    for (bool is_last = false;;) {
        is_last |= !*connection;
        json_auto_t *reply = NULL;
        json_auto_t *flushed = NULL;
        int r = *connection ? 0 : open_connection(relay->conninfo, connection, error);
        /* The next call can still use the connection. */
        if (r >= 0 && deadline_in(0) >= deadline)
            return error_set(error, -ETIMEDOUT,
                             "the database is slow to connect; check its servers and the network");
        if (r >= 0)
            r = call(*connection, method, request, deadline, &reply, error);
        if (r >= 0 && json_get_bool(reply, "flush"))
            r = call(*connection, "Flush", "{}", deadline, &flushed, error);
        /* After a failover, a server that refuses may be one that has become a standby. */
        if (r < 0)
            PQfinish(TAKE(*connection));
        else
            *ret = TAKE(reply);
        if (r != -ECONNRESET || is_last)
            return r;
    }
}

/* Each trouble is logged once, though edidd asks twice a second. */
static void log_change(const char *trouble) {
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static Error last;
    pthread_mutex_lock(&mutex);
    AUTO_FREE char *safe = streq(last.text, trouble)
                               ? NULL
                               : printable(*trouble ? trouble : "the database answers again");
    if (safe)
        fprintf(stderr, "edidd-plant: %s\n", safe);
    error_format(&last, "%s", trouble);
    pthread_mutex_unlock(&mutex);
}

static int check_peer(int fd, Error *error) {
    struct ucred peer = {0};
    socklen_t size = sizeof(peer);
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0 ||
        (peer.uid != 0 && peer.uid != geteuid()))
        return error_set(error, -EPERM, "edidd-plant answers only root and its own user");
    return 0;
}

static void *work(void *context) {
    Relay *relay = context;
    for (;;) {
        AUTO_CLOSE int fd = accept4(relay->listener, NULL, NULL, SOCK_CLOEXEC);
        AUTO_FREE char *request = NULL;
        json_t *parameters = NULL;
        Error error;
        if (fd < 0)
            continue;
        int r = check_peer(fd, &error);
        if (r >= 0)
            r = exchange_receive(fd, deadline_in(REQUEST_SECONDS), &request, &error);
        /* One that edidd has given up waiting for is not worth starting. */
        if (r >= 0 && recv(fd, &(char){0}, 1, MSG_DONTWAIT) != 0) {
            PGconn *connection = take_connection(relay);
            r = answer(relay, &connection, request, &parameters, &error);
            keep_connection(relay, connection);
            log_change(r < 0 ? error.text : "");
        }
        json_auto_t *reply =
            r < 0 ? json_pack("{ss s{so sb}}", "error", PLANT_AWAY_ERROR, "parameters", "message",
                              json_text(error.text), "is_slow", r == -ETIMEDOUT)
                  : json_pack("{so?}", "parameters", parameters);
        AUTO_FREE char *text = must_have(json_dumps(reply, JSON_COMPACT));
        exchange_send(fd, text, deadline_in(REQUEST_SECONDS), &error);
    }
    return NULL;
}

static int listen_at(const char *path, Error *error) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!*path || strlen(path) >= sizeof(address.sun_path))
        return error_set(error, -ENAMETOOLONG,
                         "a socket's path takes 1 to %zu bytes; choose another --socket",
                         sizeof(address.sun_path) - 1);
    memcpy(address.sun_path, path, strlen(path));
    struct stat status;
    AUTO_CLOSE int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (lstat(path, &status) == 0 && S_ISSOCK(status.st_mode) &&
        connect(probe, (const struct sockaddr *)&address, sizeof(address)) < 0 &&
        errno == ECONNREFUSED)
        unlink(path);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    /* edidd is root with no right to override a mode, so its credentials are checked instead. */
    umask(0111);
    if (bind(fd, (const struct sockaddr *)&address, sizeof(address)) == 0 &&
        listen(fd, SOMAXCONN) == 0)
        return fd;
    error_format(error, "cannot listen on %s: %s; choose another --socket", path, strerror(errno));
    closep(&fd);
    return -EIO;
}

int relay_serve(const char *path, const char *conninfo, Error *error) {
    static Relay relay;
    relay = (Relay){listen_at(path, error), conninfo, .mutex = PTHREAD_MUTEX_INITIALIZER};
    if (relay.listener < 0)
        return relay.listener;
    for (size_t i = 1; i < WORKERS; i++)
        if (pthread_create(&(pthread_t){0}, NULL, work, &relay) != 0)
            return error_set(error, -EAGAIN, "cannot start a thread; raise TasksMax");
    sd_notify(false, "READY=1");
    work(&relay);
    return 0;
}
