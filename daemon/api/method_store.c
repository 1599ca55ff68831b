/* The methods that ask the store. */
#include <unistd.h>

#include "daemon/api/pending.h"
#include "daemon/port/lookup.h"
#include "daemon/store/cursors.h"
#include "daemon/store/history.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

enum {
    STEPS_BETWEEN_CHECKS = 20000,
    /* A client whose reply passes BACKLOG_MAX is cut off. */
    SUMMARY_BYTES = BACKLOG_MAX - 64 * 1024,
};

static const char *last_setting(const EdidSettings *settings, const char *field,
                                const char *fallback) {
    for (size_t i = 0; i < settings->count; i++)
        if (streq(settings->items[i].field, field))
            fallback = settings->items[i].value;
    return fallback;
}

static EdidIdentity counted_model(Db *db, const Profile *profile) {
    const UnitRules *rules = &profile->unit;
    AUTO_BYTES Bytes edid = {0};
    EdidIdentity model;
    Error ignored;
    if (profile_render(profile, NULL, (Bytes){0}, &(Unit){.serial = rules->first, .label = "1"},
                       &edid, &ignored) == 0 &&
        edid_identity(edid, &model))
        return model;
    const EdidSettings *match = &profile->match.fields;
    const char *maker =
        last_setting(&profile->set, "manufacturer", last_setting(match, "manufacturer", NULL));
    const char *product =
        last_setting(&profile->set, "product_code", last_setting(match, "product_code", ""));
    uint64_t code = 0;
    bool has_code = parse_unsigned(product, UINT16_MAX, &code) == 0;
    return serials_furthest_model(db, maker, has_code ? (int64_t)code : -1, rules->first,
                                  rules->last);
}

static json_t *counter_to_json(Db *db, const Profile *profile) {
    const UnitRules *rules = &profile->unit;
    EdidIdentity model = counted_model(db, profile);
    uint32_t next = serials_next(db, &model, rules->first, rules->last);
    json_t *counter = must_have(json_object());
    json_set_text(counter, "profile", profile->name);
    json_set_int(counter, "first", rules->first);
    json_set_int(counter, "last", rules->last);
    json_set_int_if(counter, "next", next > 0, next);
    json_set_int(counter, "remaining", serials_remaining(db, &model, next, rules->last));
    return counter;
}

static int read_counters(Db *db, void *context, UNUSED Error *error) {
    StoreCall *pending = context;
    const ProfileSet *profiles = &pending->config->profiles;
    pending->cursor = db_number(db, "SELECT max(id) FROM jobs", NULL);
    for (size_t i = 0; i < profiles->count; i++)
        if (profiles->items[i]->unit.serial == SERIAL_COUNTER)
            json_array_append_new(pending->answer, counter_to_json(db, profiles->items[i]));
    return 0;
}

static void run_status(void *context) {
    StoreCall *pending = context;
    Store *store = pending->manager->store;
    pending->answer = must_have(json_array());
    Error ignored;
    if (store_read_apart(store, read_counters, pending, &ignored) < 0)
        json_array_clear(pending->answer);
    pending->result = store_check(store, &pending->error);
}

static bool reply_status(StoreCall *pending) {
    const Manager *manager = pending->manager;
    int64_t port_count = 0;
    const Port *port = NULL;
    TAILQ_FOREACH (port, &manager->ports.current, link)
        port_count += bus_kind_is_usable(port->kind);
    json_t *reply = must_have(json_object());
    json_set_text(reply, "version", PACKAGE_VERSION);
    json_set_text(reply, "station", pending->config->station);
    json_set_int(reply, "pid", getpid());
    json_set_bool(reply, "read_only", pending->config->read_only);
    json_set_bool(reply, "simulated", manager->paths.simulation);
    json_set_text(reply, "config", manager->paths.config);
    json_set_text(reply, "store", store_path(manager->store));
    json_set_text(reply, "store_error", pending->result < 0 ? pending->error.text : NULL);
    json_set_int_if(reply, "last_job", pending->cursor > 0, pending->cursor);
    json_set_int(reply, "ports", port_count);
    json_set_int(reply, "profiles", (int64_t)pending->config->profiles.count);
    json_object_set(reply, "counters", pending->answer);
    json_set_text(reply, "message", manager_explain_no_ports(manager));
    call_reply(pending->call, reply);
    return false;
}

void method_status(Manager *manager, Call *call, UNUSED const json_t *parameters) {
    const char *lane = call->came_as_admin      ? "status for admins"
                       : call->came_as_operator ? "status for operators"
                                                : "status";
    store_call_start(manager, call, lane, NULL, run_status, reply_status);
}

static int is_abandoned(void *context) {
    return atomic_load(&((StoreCall *)context)->is_abandoned);
}

static bool goes_by_cursor(const json_t *parameters) {
    return json_has(parameters, "after") || json_get_bool(parameters, "follow");
}

static int search(Db *db, StoreCall *pending, bool is_summary) {
    const json_t *parameters = pending->parameters;
    int64_t job = json_get_int(parameters, "job");
    int64_t since = json_get_int(parameters, "since");
    int64_t since_ms = MAX(MIN(since, INT64_MAX / 1000), 0) * 1000;
    HistoryFilter filter = {
        json_has(parameters, "job") ? &job : NULL, json_has(parameters, "since") ? &since_ms : NULL,
        json_get_text(parameters, "port"),         json_get_text(parameters, "profile"),
        json_get_text(parameters, "result"),       json_get_text(parameters, "serial"),
        json_get_text(parameters, "lot"),          goes_by_cursor(parameters),
        json_get_text(parameters, "bus_name")};
    sqlite3_progress_handler(db->handle, STEPS_BETWEEN_CHECKS, is_abandoned, pending);
    pending->answer = must_have(json_array());
    if (!is_summary)
        return history_page(db, &filter, &pending->cursor, pending->answer);
    history_summary(db, &filter, SUMMARY_BYTES, pending->answer);
    return 0;
}

static int read_page(Db *db, void *context, Error *error) {
    StoreCall *pending = context;
    if (goes_by_cursor(pending->parameters)) {
        if (pending->cursor == 0)
            pending->cursor = json_get_int(pending->parameters, "after");
        int r = cursors_check(db, pending->cursor, error);
        if (r < 0)
            return r;
    }
    return search(db, pending, false);
}

static int read_summary(Db *db, void *context, UNUSED Error *error) {
    return search(db, context, true);
}

static void run_history(void *context) {
    StoreCall *pending = context;
    pending->result =
        store_read_apart(pending->manager->store, read_page, pending, &pending->error);
}

static void run_summary(void *context) {
    StoreCall *pending = context;
    pending->result =
        store_read_apart(pending->manager->store, read_summary, pending, &pending->error);
}

static bool reply_search(StoreCall *pending) {
    if (pending->result == -ESTALE) {
        call_fail_as(pending->call, ERROR_REFUSED, CODE_CURSOR, "%s", pending->error.text);
        return false;
    }
    if (pending->result < 0) {
        call_fail_as(pending->call, ERROR_FAILED, CODE_STORE, "%s", pending->error.text);
        return false;
    }
    /* A follower gets an empty page only as a first answer. */
    if (pending->waits_for_change && json_array_size(pending->answer) == 0) {
        json_decref(TAKE(pending->answer));
        call_await_drain(pending->call);
        return true;
    }
    pending->waits_for_change =
        pending->result == 0 && json_get_bool(pending->parameters, "follow");
    json_t *reply =
        json_pack("{so}", pending->run == run_summary ? "yields" : "jobs", TAKE(pending->answer));
    bool has_more = pending->result > 0 || pending->waits_for_change;
    (has_more ? call_reply_more : call_reply)(pending->call, reply);
    return has_more;
}

static void start_search(Manager *manager, Call *call, const json_t *parameters,
                         WorkerFunction *run) {
    const char *result = json_get_text(parameters, "result");
    if (result && result_from_name(result) < 0) {
        AUTO_TEXT Text known = {0};
        for (Result each = 0; each < RESULT_COUNT; each++)
            text_add_item(&known, result_name(each));
        AUTO_FREE char *why = xasprintf("a result is one of %s", text_string(&known));
        call_reject_parameter(call, "result", why);
        return;
    }
    json_t *filter = must_have(parameters ? json_deep_copy(parameters) : json_object());
    /* A port that has gone is still in the history, under the name that it had. */
    const char *word = json_get_text_or(filter, "port", "");
    const Port *port = port_find(&manager->ports, word);
    json_set_text(filter, "bus_name", starts_with(word, "i2c-") ? word : NULL);
    if (port)
        json_set_text(filter, "port", port->name);
    store_call_start(manager, call, call->came_as_admin ? "history for admins" : "history", filter,
                     run, reply_search);
}

void method_history(Manager *manager, Call *call, const json_t *parameters) {
    start_search(manager, call, parameters, run_history);
}

void method_summary(Manager *manager, Call *call, const json_t *parameters) {
    start_search(manager, call, parameters, run_summary);
}
