/* Calls that wait for a port or for the store, and whose client may leave meanwhile. */
#pragma once

#include <stdatomic.h>

#include "daemon/api/methods.h"
#include "daemon/port/queue.h"

typedef struct PortCall PortCall;
typedef void PortReply(PortCall *pending, const Target *target, const Record *job);

struct PortCall {
    Request request; /* first, so that one can stand for the other */
    Call *call;      /* NULL once the client has gone */
    PortReply *reply;
};

/* Takes over the job's request, which may be NULL. Only a job outlives its client. */
void port_call_start(Port *port, Call *call, RequestKind kind, JobRequest *job, PortReply *reply);

typedef struct StoreCall StoreCall;

struct StoreCall {
    Manager *manager;
    Call *call; /* NULL once the client has gone */
    atomic_bool is_abandoned;
    bool is_submitted;
    const char *lane;
    Config *config;
    json_t *parameters; /* the worker's to read */

    WorkerFunction *run;
    /* On the loop. True to run again once the client has taken what it was sent. */
    bool (*reply)(StoreCall *pending);
    json_t *answer;
    int result;
    Error error;
    int64_t cursor;
    /* Set by reply: run again only once the store has changed. */
    bool waits_for_change;
    uint64_t revision; /* of the store, before the last run */
    Timer timer;
};

/* Takes over the parameters. Calls in one lane wait for each other. */
void store_call_start(Manager *manager, Call *call, const char *lane, json_t *parameters,
                      WorkerFunction *run, bool (*reply)(StoreCall *));
