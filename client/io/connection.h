/* One Varlink connection to the daemon. It prints nothing, so the station's screen can use it. */
#pragma once

#include <jansson.h>

#include "client/options/options.h"
#include "lib/base/bytes.h"
#include "lib/base/error.h"

typedef struct Connection {
    int fd;
    Bytes buffer;
    size_t start, end; /* of what is received and not yet parsed */
} Connection;

/* Every string in it has passed through printable(). */
typedef struct Reply {
    json_t *parameters;
    char *error; /* its qualified name, or NULL */
    bool continues;
} Reply;

/* From --socket, else EDIDD_SOCKET, else the default. */
const char *socket_path(const Options *options);

/* Connects and calls one method of io.edidd. parameters may be NULL. */
int connection_call(const char *path, const char *method, json_t *parameters, bool more,
                    Connection **ret, Error *error);
void connection_free(Connection *connection);
DEFINE_POINTER_CLEANUP(Connection, connection_free)

/* Reads once, waiting if nothing has come. -ECONNRESET once the daemon has closed. */
int connection_receive(Connection *connection, Error *error);
/* 1 with the next reply that has been received whole, else 0. */
int connection_next(Connection *connection, Reply *ret, Error *error);

void reply_clear(Reply *reply);
#define AUTO_REPLY CLEANUP(reply_clear)
/* For an error reply: its sentence, and the exit code that it stands for. */
ExitCode reply_explain(const Reply *reply, Error *error);

/* Sets a parameter to the user's text as it is; NULL leaves it out. False unless it is UTF-8. */
bool parameter_set(json_t *parameters, const char *key, const char *text);
