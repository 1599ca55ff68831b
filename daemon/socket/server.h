/* The socket's clients, and the limits that keep any of them from harming the others. */
#pragma once

#include <sys/queue.h>
#include <systemd/sd-event.h>

#include "daemon/socket/peer.h"
#include "daemon/system/timer.h"
#include "lib/base/error.h"
#include "lib/base/json.h"
#include "lib/protocol/code.h"

enum {
    CONNECTIONS_PER_USER = 64,
    CONNECTIONS_OF_USERS = 512,
    CONNECTIONS_OF_ADMINS = 192,
    CONNECTIONS_OF_OPERATORS = 64,
    BACKLOG_MAX = 1 << 20,
    ALL_BUFFERS_MAX = 8 << 20,
};

typedef struct Server Server;

typedef struct Buffer {
    uint8_t *data;
    size_t start, end, capacity;
} Buffer;

/* A connection. Varlink allows it one call at a time, so it stands for that call too. */
typedef struct Call {
    Server *server;
    TAILQ_ENTRY(Call) link;
    int fd;
    sd_event_source *source;
    Peer peer;
    bool came_as_admin;
    bool came_as_operator; /* and not as an administrator */
    Buffer input, output;
    bool has_request; /* a whole one is in the input */
    bool input_has_ended, is_broken;

    bool is_open; /* its last reply is still to come */
    bool wants_more, is_oneway;
    bool is_watching; /* stays open while the server stops */
    bool is_job;      /* the same, and is never closed to make room for another */
    /* For the method that holds the call open. Either may be NULL. */
    void (*on_abandoned)(void *context); /* the client has gone, and the call with it */
    void (*on_drained)(void *context);   /* once: all replies so far have been sent */
    void *context;
} Call;

typedef void CallHandler(void *context, Call *call, const json_t *request);
typedef bool PeerTest(void *context, const Peer *peer);

struct Server {
    sd_event *event;
    CallHandler *dispatch;
    PeerTest *is_admin;
    PeerTest *is_operator; /* may be NULL */
    void *context;
    int listener;
    sd_event_source *source;
    Timer pause;
    TAILQ_HEAD(, Call) calls; /* oldest first */
    size_t buffered;
    size_t pool_max; /* keeps descriptors free for the buses and the store */
    bool is_stopping;
};

/* server.c */

Server *server_new(sd_event *event, CallHandler *dispatch, PeerTest *is_admin, void *context);
void server_free(Server *server);
/* Borrows it. Clients queue there until server_start(). */
void server_set_listener(Server *server, int fd);
void server_start(Server *server);
/* Takes over a connected socket. */
void server_admit(Server *server, int fd);
/* Keeps only the watchers and the clients that wait for a job. */
void server_stop(Server *server);
/* Cuts off the greediest clients until the buffers fit their limit. */
void server_enforce_budget(Server *server);

/* call.c. No reply ever frees a call: a broken one goes at the loop's next turn. */

Call *call_new(Server *server, int fd, Peer peer);
void call_free(Call *call);
void call_break(Call *call);

/* Has on_drained called although nothing was sent. */
void call_await_drain(Call *call);

/* These take over the parameters. */
void call_reply(Call *call, json_t *parameters);
void call_reply_more(Call *call, json_t *parameters);
void call_reply_error(Call *call, const char *error, json_t *parameters);
/* An error with a code and a message. Unless one is given, the code follows from the error. */
void call_fail_as(Call *call, const char *error, Code code, const char *format, ...)
    PRINTF_LIKE(4, 5);
#define call_fail(call, error, ...) call_fail_as((call), (error), CODE_NONE, __VA_ARGS__)
void call_reject_parameter(Call *call, const char *parameter, const char *message);
/* A whole message with its NUL, as many watchers get the same one. */
void call_send(Call *call, Bytes message);
