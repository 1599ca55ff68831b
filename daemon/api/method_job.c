/* The methods that write. */
#include "daemon/api/pending.h"
#include "daemon/api/refusal.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

static bool take_waivers(Call *call, const json_t *parameters, unsigned *ret) {
    size_t index = 0;
    const json_t *item = NULL;
    json_array_foreach (json_object_get(parameters, "allow"), index, item) {
        const char *name = json_string_value(item);
        int waiver = name_index(waiver_names, WAIVER_COUNT, name);
        if (waiver < 0) {
            AUTO_FREE char *advice = suggest_name(waiver_names, WAIVER_COUNT, name, NULL);
            AUTO_FREE char *why = xasprintf("there is no check '%s'; %s", name, advice);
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

/* A scanned label chooses nothing: the fixture's configuration and the lot say what is written. */
static bool is_scan(const JobRequest *request, const json_t *parameters, const Port *port) {
    return request->action == ACTION_FLASH && request->label && !request->profile &&
           request->waivers == 0 && !json_has(parameters, "date") &&
           (!port || port->kind == BUS_FIXTURE);
}

static void start_job(Manager *manager, Call *call, const json_t *parameters, Action action) {
    CLEANUP(job_request_clear) JobRequest request = {.action = action};
    if (!take_request(call, parameters, &request))
        return;
    const char *word = json_get_text(parameters, "port");
    Port *port = NULL;
    Error why;
    int r = find_port(manager, parameters, &port, &why);
    request.is_operators = !peer_is_admin_of(manager, &call->peer);
    bool is_allowed = !request.is_operators || (is_scan(&request, parameters, port) &&
                                                peer_is_operator_of(manager, &call->peer));
    if (!is_allowed) {
        explain_denial(manager, call, &why);
        refuse_job(manager, call, &request, word, RESULT_REFUSED, CODE_PERMISSION, why.text);
    } else if (r < 0) {
        refuse_job(manager, call, &request, word, r == -ENOENT ? RESULT_NO_PANEL : RESULT_REFUSED,
                   r == -ENOENT ? CODE_NO_PORT : CODE_UNUSABLE_BUS, why.text);
    } else if (port_is_busy_for(port, &request)) {
        refuse_job(manager, call, &request, word, RESULT_BUSY, CODE_BUSY,
                   "another job is running on this port; try again once it has ended");
    } else {
        port_call_start(port, call, REQUEST_JOB, &request, reply_job);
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

void method_clone(Manager *manager, Call *call, const json_t *parameters) {
    start_job(manager, call, parameters, ACTION_CLONE);
}
