/* The methods of lots. */
#include <string.h>

#include "daemon/api/lot_events.h"
#include "daemon/api/lot_list.h"
#include "daemon/api/methods.h"
#include "daemon/store/lots.h"
#include "daemon/system/log.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

enum {
    NAME_MAX_LENGTH = 64
};

typedef struct LotCall LotCall;
/* On a worker. It fails with -EIO for the store. */
typedef int LotWork(LotCall *pending);

/* Unlike a StoreCall it outlives its client, as the ports must learn of what it has stored. */
struct LotCall {
    Manager *manager;
    Call *call; /* NULL once the client has gone */
    Config *config;
    json_t *parameters;
    LotWork *work;
    bool changes_lot;
    SerialList list;
    json_t *ended; /* the lot that a changeover has ended */
    json_t *lot;
    int result;
    Error error;
};

static void run_call(void *context) {
    LotCall *pending = context;
    pending->result = pending->work(pending);
}

static void reply(LotCall *pending) {
    Call *call = pending->call;
    int r = pending->result;
    if (r == -EIO)
        call_fail_as(call, ERROR_FAILED, CODE_STORE, "%s", pending->error.text);
    else if (r < 0)
        call_fail_as(call, ERROR_REFUSED, r == -EEXIST ? CODE_REUSED_SERIAL : CODE_LOT, "%s",
                     pending->error.text);
    else if (!pending->changes_lot && pending->list.id > 0)
        call_reply(call, json_pack("{sI}", "list", (json_int_t)pending->list.id));
    else
        call_reply(call, json_pack("{sO?}", "lot", pending->lot));
}

static void lot_call_free(LotCall *pending) {
    config_unref(pending->config);
    json_decref(pending->parameters);
    json_decref(pending->ended);
    json_decref(pending->lot);
    free(pending);
}

static void finish_call(void *context) {
    LotCall *pending = context;
    const json_t *lot = pending->lot;
    if (pending->changes_lot && pending->result >= 0) {
        log_line(LOG_INFO, "lot %s of profile %s %s, with %jd passed and operator %s",
                 json_get_text(lot, "name"), json_get_text(lot, "profile"),
                 json_get_bool(lot, "open") ? "is open" : "has ended",
                 (intmax_t)json_get_int(lot, "passed"), json_get_text_or(lot, "operator", "-"));
        Manager *manager = pending->manager;
        if (pending->ended && manager->on_event)
            manager->on_event(manager->event_context, "lot", "lot", pending->ended);
        lot_announce(manager, pending->lot);
    }
    if (pending->call)
        reply(pending);
    lot_call_free(pending);
}

static void abandon_call(void *context) {
    LotCall *pending = context;
    pending->call = NULL;
    if (workers_withdraw(pending->manager->workers, pending))
        lot_call_free(pending);
}

static void start_call(Manager *manager, Call *call, const json_t *parameters, const char *lane,
                       LotWork *work) {
    LotCall *pending = NEW(LotCall);
    *pending = (LotCall){manager,
                         call,
                         config_ref(manager->config),
                         json_deep_copy(parameters),
                         work,
                         .changes_lot = streq(lane, LOT_LANE)};
    call->on_abandoned = abandon_call;
    call->context = pending;
    workers_submit(manager->workers, lane, run_call, finish_call, pending);
}

/* These two end the call when they give false. */
static bool may_run_lots(const Manager *manager, Call *call) {
    if (peer_is_operator_of(manager, &call->peer))
        return true;
    Error why;
    explain_denial(manager, call, &why);
    call_fail(call, ERROR_PERMISSION, "%s", why.text);
    return false;
}

static bool check_name(Call *call, const json_t *parameters, const char *key, const char *what) {
    const char *text = json_get_text(parameters, key);
    if (!text)
        return true;
    AUTO_FREE char *shown = printable(text);
    if (text[strspn(text, " ")] && strlen(text) <= NAME_MAX_LENGTH && streq(shown, text))
        return true;
    AUTO_FREE char *why =
        xasprintf("give %s of 1 to %d bytes, with no control characters", what, NAME_MAX_LENGTH);
    call_reject_parameter(call, key, why);
    return false;
}

static int add_serials(LotCall *pending) {
    pending->list.id = json_get_int(pending->parameters, "list");
    return lot_list_add(pending->manager->store, &pending->list.id,
                        json_object_get(pending->parameters, "serials"), &pending->error);
}

void method_lot_serials(Manager *manager, Call *call, const json_t *parameters) {
    if (may_run_lots(manager, call))
        start_call(manager, call, parameters, "list of serials", add_serials);
}

static int store_start(Db *db, void *context, Error *error) {
    LotCall *pending = context;
    const json_t *parameters = pending->parameters;
    const char *name = json_get_text(parameters, "name");
    AUTO_LOT Lot namesake = lots_find(db, name);
    if (namesake.id > 0)
        return error_set(error, -EALREADY, "there %s a lot %s already; give this one another name",
                         lot_is_open(&namesake) ? "is" : "has been", name);
    if (pending->list.id > 0) {
        SerialList now;
        if (lot_list_find_unused(db, pending->list.id, &now, error) < 0)
            return -ENOENT;
        if (now.last_row != pending->list.last_row)
            return error_set(error, -EBUSY,
                             "the list grew while it was checked; start the lot again");
        serial_lists_save(db, &pending->list);
    }
    AUTO_LOT Lot before = lots_find(db, NULL);
    lots_start(db, &(Lot){.name = (char *)name,
                          .profile = (char *)json_get_text(parameters, "profile"),
                          .operator_id = (char *)json_get_text(parameters, "operator"),
                          .quantity = json_get_int(parameters, "quantity"),
                          .list = pending->list.id});
    pending->ended = lot_is_open(&before) ? lot_report(db, before.name) : NULL;
    pending->lot = lot_report(db, NULL);
    return 0;
}

static int start_lot(LotCall *pending) {
    const json_t *parameters = pending->parameters;
    Store *store = pending->manager->store;
    Error *error = &pending->error;
    Profile *profile = NULL;
    int r = profile_set_find(&pending->config->profiles, json_get_text(parameters, "profile"),
                             &profile, error);
    if (r >= 0 && json_has(parameters, "list"))
        r = lot_list_check(store, json_get_int(parameters, "list"), profile,
                           json_get_int(parameters, "quantity"), &pending->list, error);
    return r < 0 ? r : store_commit(store, true, store_start, pending, error);
}

static bool check_profile(const Manager *manager, Call *call, const json_t *parameters) {
    Profile *profile = NULL;
    Error why;
    if (profile_set_find(&manager->config->profiles, json_get_text(parameters, "profile"), &profile,
                         &why) < 0) {
        call_fail_as(call, ERROR_REFUSED, CODE_NO_PROFILE, "%s", why.text);
        return false;
    }
    bool takes_list = profile->unit.serial == SERIAL_LIST;
    if (takes_list == json_has(parameters, "list"))
        return true;
    call_fail_as(call, ERROR_REFUSED, CODE_LOT, "profile %s %s", profile->name,
                 takes_list ? "takes its serials from a list; give one with --serials"
                            : "takes no list; drop --serials, or give it unit.serial = \"list\"");
    return false;
}

void method_lot_start(Manager *manager, Call *call, const json_t *parameters) {
    if (!may_run_lots(manager, call) || !check_name(call, parameters, "name", "the lot a name") ||
        !check_name(call, parameters, "operator", "the operator an ID") ||
        !check_profile(manager, call, parameters))
        return;
    if (json_has(parameters, "quantity") && json_get_int(parameters, "quantity") < 1)
        call_reject_parameter(call, "quantity", "give a quantity of 1 or more, or none");
    else
        start_call(manager, call, parameters, LOT_LANE, start_lot);
}

/* Sets the operator where the call names one, and otherwise ends the lot. */
static int store_change(Db *db, void *context, Error *error) {
    LotCall *pending = context;
    AUTO_LOT Lot lot = lots_find(db, NULL);
    if (!lot_is_open(&lot))
        return error_set(error, -ENOENT, "no lot is open; 'edidctl lot start' begins one");
    const char *operator_id = json_get_text(pending->parameters, "operator");
    if (operator_id)
        lots_set_operator(db, lot.id, operator_id);
    else
        lots_end(db);
    pending->lot = lot_report(db, NULL);
    return 0;
}

static int change_lot(LotCall *pending) {
    return store_commit(pending->manager->store, true, store_change, pending, &pending->error);
}

void method_lot_operator(Manager *manager, Call *call, const json_t *parameters) {
    if (may_run_lots(manager, call) &&
        check_name(call, parameters, "operator", "the operator an ID"))
        start_call(manager, call, parameters, LOT_LANE, change_lot);
}

void method_lot_end(Manager *manager, Call *call, UNUSED const json_t *parameters) {
    if (may_run_lots(manager, call))
        start_call(manager, call, NULL, LOT_LANE, change_lot);
}

static int read_lot(Db *db, void *context, Error *error) {
    LotCall *pending = context;
    const char *name = json_get_text(pending->parameters, "name");
    pending->lot = lot_report(db, name);
    if (name && !pending->lot)
        return error_set(error, -ENOENT,
                         "there has been no lot '%.64s'; 'edidctl lot show' shows the newest",
                         name);
    return 0;
}

static int show_lot(LotCall *pending) {
    return store_read(pending->manager->store, read_lot, pending, &pending->error);
}

void method_lot_show(Manager *manager, Call *call, const json_t *parameters) {
    start_call(manager, call, parameters, "lot reports", show_lot);
}
