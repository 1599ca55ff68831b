/* Waits for a panel to be seated, lifted or judged. */
#include "daemon/api/methods.h"
#include "daemon/port/describe.h"
#include "daemon/port/lookup.h"
#include "daemon/port/queue.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

#define TIMEOUT_MAX_MS (INT64_C(366) * 24 * 3600 * 1000)

typedef enum Until {
    UNTIL_SEATED,
    UNTIL_EMPTY,
    UNTIL_VERDICT
} Until;

typedef struct Waiter {
    Request poll; /* first, so that one can stand for the other */
    bool is_polling;
    Manager *manager;
    Call *call; /* NULL once it has ended */
    char *port;
    Until until;
    int64_t seating; /* at the call */
    Timer timer;
    bool time_is_up;
} Waiter;

static void waiter_end(void *context) {
    Waiter *waiter = context;
    waiter->call = NULL;
    timer_stop(&waiter->timer);
    if (waiter->is_polling && !request_withdraw(&waiter->poll))
        return;
    free(waiter->port);
    free(waiter);
}

static bool is_reached(const Waiter *waiter, const json_t *port) {
    bool is_seated = json_has(port, "seating");
    if (waiter->until == UNTIL_SEATED)
        return is_seated;
    if (waiter->until == UNTIL_VERDICT)
        return json_has(port, "verdict") || json_has(port, "code");
    /* A quick swap shows no empty fixture, but the panel has gone all the same. */
    return streq(json_get_text(port, "state"), "empty") ||
           (is_seated && waiter->seating > 0 && json_get_int(port, "seating") != waiter->seating);
}

static void answer_if_due(Waiter *waiter, json_t *port) {
    bool reached = !waiter->is_polling && is_reached(waiter, port);
    if (!reached && !waiter->time_is_up)
        return;
    Call *call = waiter->call;
    call_reply(call, json_pack("{sb sO?}", "reached", reached, "port", port));
    waiter_end(waiter);
}

static void look(Waiter *waiter) {
    const Port *port = port_find(&waiter->manager->ports, waiter->port);
    json_auto_t *now = port ? port_to_json(port) : NULL;
    answer_if_due(waiter, now);
}

static void on_polled(Request *poll, UNUSED const Target *target, UNUSED const Record *job) {
    Waiter *waiter = (Waiter *)poll;
    waiter->is_polling = false;
    if (waiter->call)
        look(waiter);
    else
        waiter_end(waiter);
}

static void on_timeout(void *context) {
    Waiter *waiter = context;
    waiter->time_is_up = true;
    look(waiter);
}

void wake_waiters(Server *server, json_t *port) {
    const Call *call = NULL;
    TAILQ_FOREACH (call, &server->calls, link)
        if (call->is_open && call->on_abandoned == waiter_end &&
            !((Waiter *)call->context)->is_polling &&
            streq(((Waiter *)call->context)->port, json_get_text(port, "name")))
            answer_if_due(call->context, port);
}

void method_wait(Manager *manager, Call *call, const json_t *parameters) {
    static const char *const names[] = {
        [UNTIL_SEATED] = "seated", [UNTIL_EMPTY] = "empty", [UNTIL_VERDICT] = "verdict"};
    int until = name_index(names, ARRAY_SIZE(names), json_get_text(parameters, "until"));
    int64_t timeout = json_get_int(parameters, "timeout_ms");
    if (until < 0 || timeout < 0 || timeout > TIMEOUT_MAX_MS) {
        call_reject_parameter(call, until < 0 ? "until" : "timeout_ms",
                              until < 0 ? "wait until seated, empty or verdict"
                                        : "give a timeout from 0 to a year");
        return;
    }
    Port *port = call_take_port(manager, call, parameters);
    if (!port)
        return;
    Waiter *waiter = NEW(Waiter);
    *waiter = (Waiter){
        .poll = {.kind = REQUEST_POLL, .is_urgent = call->came_as_admin, .on_done = on_polled},
        /* What is known may be from before the caller seated a panel. */
        .is_polling = port->kind == BUS_FIXTURE,
        .manager = manager,
        .call = call,
        .port = xstrdup(port->name),
        .until = (Until)until,
        .seating = reading_has_chip(&port->seating.reading) ? (int64_t)port->seating.number : 0,
        .time_is_up = json_has(parameters, "timeout_ms") && timeout == 0};
    call->on_abandoned = waiter_end;
    call->context = waiter;
    if (timeout > 0)
        timer_start(&waiter->timer, manager->event, (Micros)timeout * MILLIS, on_timeout, waiter);
    if (waiter->is_polling)
        port_enqueue(port, &waiter->poll);
    else
        look(waiter);
}
