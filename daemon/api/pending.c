#include "daemon/api/pending.h"

#include "lib/base/alloc.h"

#define CHANGE_CHECK_INTERVAL (100 * MILLIS)

static void port_call_free(PortCall *pending) {
    job_request_clear(&pending->request.job);
    free(pending);
}

static void abandon_port_call(void *context) {
    PortCall *pending = context;
    pending->call = NULL;
    if (!request_writes(&pending->request) && request_withdraw(&pending->request))
        port_call_free(pending);
}

static void forward_progress(Request *request, json_t *progress) {
    Call *call = ((PortCall *)request)->call;
    if (call && call->wants_more)
        call_reply_more(call, json_pack("{sn sO}", "job", "progress", progress));
}

static void finish_port_call(Request *request, const Target *target, const Record *job) {
    PortCall *pending = (PortCall *)request;
    if (pending->call)
        pending->reply(pending, target, job);
    port_call_free(pending);
}

void port_call_start(Port *port, Call *call, RequestKind kind, JobRequest *job, PortReply *reply) {
    PortCall *pending = NEW(PortCall);
    *pending = (PortCall){{.kind = kind,
                           .is_urgent = call->came_as_admin || call->came_as_operator,
                           .on_progress = forward_progress,
                           .on_done = finish_port_call},
                          call,
                          reply};
    if (job)
        pending->request.job = TAKE(*job);
    call->is_job = request_writes(&pending->request);
    call->on_abandoned = abandon_port_call;
    call->context = pending;
    port_enqueue(port, &pending->request);
}

static void store_call_free(StoreCall *pending) {
    timer_stop(&pending->timer);
    config_unref(pending->config);
    json_decref(pending->parameters);
    json_decref(pending->answer);
    free(pending);
}

static void abandon_store_call(void *context) {
    StoreCall *pending = context;
    pending->call = NULL;
    atomic_store(&pending->is_abandoned, true);
    if (!pending->is_submitted || workers_withdraw(pending->manager->workers, pending))
        store_call_free(pending);
}

static void submit(void *context);

static void finish_store_call(void *context) {
    StoreCall *pending = context;
    pending->is_submitted = false;
    if (pending->call)
        pending->call->on_drained = submit;
    if (!pending->call || !pending->reply(pending))
        store_call_free(pending);
}

static void submit(void *context) {
    StoreCall *pending = context;
    uint64_t revision = store_revision(pending->manager->store);
    if (pending->waits_for_change && revision == pending->revision) {
        timer_start(&pending->timer, pending->manager->event, CHANGE_CHECK_INTERVAL, submit,
                    pending);
        return;
    }
    pending->revision = revision;
    pending->is_submitted = true;
    workers_submit(pending->manager->workers, pending->lane, pending->run, finish_store_call,
                   pending);
}

void store_call_start(Manager *manager, Call *call, const char *lane, json_t *parameters,
                      WorkerFunction *run, bool (*reply)(StoreCall *)) {
    StoreCall *pending = NEW(StoreCall);
    pending->manager = manager;
    pending->call = call;
    pending->lane = lane;
    pending->config = config_ref(manager->config);
    pending->parameters = parameters;
    pending->run = run;
    pending->reply = reply;
    call->on_abandoned = abandon_store_call;
    call->context = pending;
    submit(pending);
}
