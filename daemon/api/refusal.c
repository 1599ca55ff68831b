#include "daemon/api/refusal.h"

#include "daemon/port/lookup.h"
#include "daemon/store/jobs.h"
#include "daemon/system/log.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

enum {
    DENIALS_KEPT = 1000,
    /* More would use up the journal's rate limit, and lose the entries of real jobs. */
    DENIALS_LOGGED_PER_MINUTE = 20,
};

typedef struct Refusal {
    Manager *manager;
    Call *call; /* NULL once the client has gone */
    Config *config;
    JobRequest request;
    char *port, *message, *lot, *operator_id;
    Result result;
    Code code;
    bool is_denial;
    Record *record; /* made by the worker */
} Refusal;

static void refusal_free(Refusal *refusal) {
    config_unref(refusal->config);
    job_request_clear(&refusal->request);
    free(refusal->port);
    free(refusal->message);
    free(refusal->lot);
    free(refusal->operator_id);
    record_free(refusal->record);
    free(refusal);
}

static int insert_record(Db *db, void *context, UNUSED Error *error) {
    const Refusal *refusal = context;
    if (refusal->is_denial)
        jobs_insert(db, refusal->record, ROUTINE_DENIAL, DENIALS_KEPT);
    else
        jobs_insert(db, refusal->record, ROUTINE_JOB, refusal->config->keep_routine_jobs);
    return 0;
}

/* Only the lane of denials calls this, so one thread at a time. */
static bool may_log_denial(void) {
    static Micros minute;
    static unsigned count;
    Micros now = clock_monotonic() / (60 * SECONDS);
    count = now == minute ? count + 1 : 1;
    minute = now;
    return count <= DENIALS_LOGGED_PER_MINUTE;
}

static void record_refusal(void *context) {
    Refusal *refusal = context;
    Record *record = job_request_record(&refusal->request, refusal->config->station, refusal->port);
    refusal->record = record;
    record->result = (int)refusal->result;
    record->code = refusal->code;
    record->lot = TAKE(refusal->lot);
    record->operator_id = TAKE(refusal->operator_id);
    record->duration_ms = 0;
    record_set_message(record, refusal->message);
    if (record->dry_run)
        return;
    Store *store = refusal->manager->store;
    Error ignored;
    /* A user who may not write must not be able to fill the disk. */
    bool has_room = !refusal->is_denial || store_trim_log(store);
    if (!has_room || store_commit(store, !refusal->is_denial, insert_record, refusal, &ignored) < 0)
        record->id = record->cursor = 0;
    if (!refusal->is_denial || may_log_denial())
        record_log(record);
}

static void reply(const Refusal *refusal) {
    Call *call = refusal->call;
    json_auto_t *job = record_to_json(refusal->record);
    if (refusal->is_denial) {
        call_reply_error(
            call, ERROR_PERMISSION,
            json_pack("{sO sO}", "message", json_object_get(job, "message"), "job", job));
        return;
    }
    if (!refusal->record->dry_run)
        publish_event(call->server, "job", "job", job);
    call_reply(call, json_pack("{sO sn}", "job", job, "progress"));
}

static void finish(void *context) {
    Refusal *refusal = context;
    if (refusal->call)
        reply(refusal);
    refusal_free(refusal);
}

/* Otherwise clients that leave at once could queue refusals without limit. */
static void abandon(void *context) {
    Refusal *refusal = context;
    refusal->call = NULL;
    if (workers_withdraw(refusal->manager->workers, refusal))
        refusal_free(refusal);
}

static void make_printable(char **name) {
    AUTO_FREE char *given = *name;
    *name = given ? printable(given) : NULL;
}

void refuse_job(Manager *manager, Call *call, JobRequest *request, const char *port_word,
                Result result, Code code, const char *message) {
    const Port *port = port_find(&manager->ports, port_word);
    Refusal *refusal = NEW(Refusal);
    *refusal = (Refusal){.manager = manager,
                         .call = call,
                         .config = config_ref(manager->config),
                         .request = TAKE(*request),
                         .port = printable(port ? port->name : port_word),
                         .message = printable(message),
                         .result = result,
                         .code = code,
                         .lot = xstrdup(port ? port->lot.name : NULL),
                         .operator_id = xstrdup(port ? port->lot.operator_id : NULL),
                         .is_denial = code == CODE_PERMISSION};
    bytes_clear(&refusal->request.edid);
    bytes_clear(&refusal->request.expect);
    make_printable(&refusal->request.profile);
    make_printable(&refusal->request.label);
    call->on_abandoned = abandon;
    call->context = refusal;
    workers_submit(manager->workers, refusal->is_denial ? "denials" : "refusals", record_refusal,
                   finish, refusal);
}
