/* The methods that write. Whoever is turned away before the port still leaves a record. */
#include "daemon/api/pending.h"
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
    Record *record;
    Routine routine;
    int64_t keep;
} Refusal;

static int store_refusal(Db *db, void *context, UNUSED Error *error) {
    const Refusal *refusal = context;
    jobs_insert(db, refusal->record, refusal->routine, refusal->keep);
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
    StoreCall *pending = context;
    const json_t *facts = pending->parameters;
    bool is_denial = json_get_bool(facts, "is_denial");
    JobRequest request = {.action = (Action)json_get_int(facts, "action"),
                          .uid = json_get_int(facts, "uid"),
                          .dry_run = json_get_bool(facts, "dry_run"),
                          .profile = (char *)json_get_text(facts, "profile"),
                          .label = (char *)json_get_text(facts, "label")};
    CLEANUP(record_freep)
    Record *record =
        job_request_record(&request, pending->config->station, json_get_text(facts, "port"));
    record->result = (int)json_get_int(facts, "result");
    record->duration_ms = 0;
    record_set_message(record, json_get_text(facts, "message"));
    Refusal refusal = {record, is_denial ? ROUTINE_DENIAL : ROUTINE_JOB,
                       is_denial ? DENIALS_KEPT : pending->config->keep_routine_jobs};
    if (!request.dry_run) {
        if (store_commit(pending->manager->store, !is_denial, store_refusal, &refusal,
                         &pending->error) < 0)
            record->id = 0;
        if (!is_denial || may_log_denial())
            record_log(record);
    }
    pending->answer = record_to_json(record);
}

static bool reply_refusal(StoreCall *pending) {
    json_t *job = pending->answer;
    if (json_get_bool(pending->parameters, "is_denial")) {
        call_reply_error(
            pending->call, ERROR_PERMISSION,
            json_pack("{sO sO}", "message", json_object_get(job, "message"), "job", job));
        return false;
    }
    if (!json_get_bool(job, "dry_run"))
        publish_event(pending->manager->server, "job", "job", job);
    call_reply(pending->call, json_pack("{sO sn}", "job", job, "progress"));
    return false;
}

static void turn_away(Manager *manager, Call *call, const JobRequest *request, const char *word,
                      Result result, const char *message) {
    bool is_denial = !peer_is_admin_of(manager, &call->peer);
    const Port *port = port_find(&manager->ports, word);
    json_t *facts = must_have(json_object());
    json_set_bool(facts, "is_denial", is_denial);
    json_set_int(facts, "action", request->action);
    json_set_int(facts, "uid", request->uid);
    json_set_bool(facts, "dry_run", request->dry_run);
    json_set_text(facts, "profile", request->profile);
    json_set_text(facts, "label", request->label);
    json_set_text(facts, "port", port ? port->name : word);
    json_set_int(facts, "result", result);
    json_set_text(facts, "message", message);
    store_call_start(manager, call, is_denial ? "denials" : "refusals", facts, record_refusal,
                     reply_refusal);
}

static bool take_waivers(Call *call, const json_t *parameters, unsigned *ret) {
    size_t index = 0;
    const json_t *item = NULL;
    json_array_foreach (json_object_get(parameters, "allow"), index, item) {
        const char *name = json_string_value(item);
        int waiver = name_index(waiver_names, WAIVER_COUNT, name);
        if (waiver < 0) {
            AUTO_FREE char *why = xasprintf("there is no check '%s'; did you mean '%s'?", name,
                                            nearest_name(waiver_names, WAIVER_COUNT, name));
            call_reject_parameter(call, "allow", why);
            return false;
        }
        *ret |= 1U << waiver;
    }
    return true;
}

/* False once it has ended the call. */
static bool take_request(Call *call, const json_t *parameters, JobRequest *request) {
    request->uid = call->peer.uid;
    request->dry_run = json_get_bool(parameters, "dry_run");
    request->profile = xstrdup(json_get_text(parameters, "profile"));
    request->label = xstrdup(json_get_text(parameters, "serial"));
    request->names_job = json_has(parameters, "job");
    request->job = json_get_int(parameters, "job");
    const char *date = json_get_text(parameters, "date");
    Error error;
    if (date && week_date_parse(date, &request->date, &error) < 0) {
        call_reject_parameter(call, "date", error.text);
        return false;
    }
    return take_waivers(call, parameters, &request->waivers) &&
           call_take_bytes(call, parameters, "edid", &request->edid) &&
           call_take_bytes(call, parameters, "expect", &request->expect);
}

static void reply_job(PortCall *pending, UNUSED const Target *target, const Record *job) {
    call_reply(pending->call, json_pack("{so sn}", "job", record_to_json(job), "progress"));
}

static void start_job(Manager *manager, Call *call, const json_t *parameters, Action action) {
    CLEANUP(job_request_clear) JobRequest request = {.action = action};
    if (!take_request(call, parameters, &request))
        return;
    const char *word = json_get_text(parameters, "port");
    Port *port = NULL;
    Error why;
    int r = find_port(manager, parameters, &port, &why);
    if (!peer_is_admin_of(manager, &call->peer)) {
        explain_denial(manager, call, &why);
        turn_away(manager, call, &request, word, RESULT_REFUSED, why.text);
    } else if (r < 0) {
        turn_away(manager, call, &request, word, r == -ENOENT ? RESULT_NO_PANEL : RESULT_REFUSED,
                  why.text);
    } else if (port_is_busy(port) && !request.dry_run) {
        turn_away(manager, call, &request, word, RESULT_BUSY,
                  "another job is running on this port; try again once it has ended");
    } else {
        port_call_start(port, call, ERRAND_JOB, &request, reply_job);
    }
}

void method_write(Manager *manager, Call *call, const json_t *parameters) {
    start_job(manager, call, parameters, ACTION_WRITE);
}

void method_flash(Manager *manager, Call *call, const json_t *parameters) {
    start_job(manager, call, parameters, ACTION_FLASH);
}

void method_repair(Manager *manager, Call *call, const json_t *parameters) {
    start_job(manager, call, parameters, ACTION_REPAIR);
}

void method_restore(Manager *manager, Call *call, const json_t *parameters) {
    start_job(manager, call, parameters, ACTION_RESTORE);
}
