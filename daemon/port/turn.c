/* Whose turn it is on a port. One turn is on a worker at a time, and owns the bus meanwhile. */
#include <stdatomic.h>

#include "daemon/discovery/sysfs.h"
#include "daemon/job/hook.h"
#include "daemon/job/settle.h"
#include "daemon/port/ports.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

#define PROGRESS_INTERVAL (25 * MILLIS)

typedef enum TurnKind {
    TURN_HOOKS,
    TURN_WATCH,
    TURN_LOOK,
    TURN_JOB
} TurnKind;

typedef struct Turn {
    Port *port;
    TurnKind kind;
    Errand *errand; /* or NULL */
    Target target;
    bool pays_old_debts;
    Watch watch;
    JobRequest automatic;
    Job job;
    Micros progress_posted_at;
    atomic_size_t pages_done, pages_total;
} Turn;

bool is_writing_errand(const Errand *errand) {
    return errand && errand->kind == ERRAND_JOB && !errand->request.dry_run;
}

static bool is_writing_turn(const Turn *turn) {
    return turn && turn->kind == TURN_JOB && !turn->job.request->dry_run;
}

bool port_is_busy(const Port *port) {
    return is_writing_turn(port->turn) || is_writing_errand(TAILQ_FIRST(&port->errands));
}

static void run_turn(void *context) {
    Turn *turn = context;
    Target *target = &turn->target;
    if (turn->kind == TURN_WATCH) {
        watch_run(&turn->watch);
    } else if (turn->kind == TURN_JOB) {
        job_run(&turn->job);
    } else if (turn->kind == TURN_HOOKS) {
        if (turn->pays_old_debts)
            hook_pay(target, HOOK_AFTER_WRITE, true);
        hook_pay(target, HOOK_ON_EMPTY, turn->pays_old_debts);
    } else if (target_open(target)) {
        target_read(target);
        settle_target_or_log(target);
        target_close(target);
    }
}

static void note_watch(Port *port, const Watch *watch) {
    port->polled_at = watch->polled_at;
    if (watch->has_news && watch->presence == PRESENCE_SEATED)
        port_note_seated(port, watch->target);
    else if (watch->has_news)
        port_note_vacant(port, &watch->target->reading);
}

static void note_turn(Port *port, Turn *turn) {
    port->traits = turn->target.traits;
    if (turn->target.completed)
        port_publish_job(port, turn->target.completed);
    if (turn->kind == TURN_WATCH) {
        note_watch(port, &turn->watch);
    } else if (is_writing_turn(turn)) {
        inhibitor_release(&port->ports->inhibitor);
        port_note_job(port, &turn->job);
        if (turn->job.record)
            port_publish_job(port, turn->job.record);
    } else if (turn->kind != TURN_HOOKS && turn->target.reading.state != STATE_UNSEEN) {
        port_note_look(port, &turn->target);
    }
}

static void finish_turn(void *context) {
    Turn *turn = context;
    Port *port = turn->port;
    port->turn = NULL;
    note_turn(port, turn);
    if (turn->errand)
        turn->errand->on_done(turn->errand, &turn->target, turn->job.record);
    port_publish(port);
    record_free(turn->job.record);
    sem_destroy(&turn->watch.stop);
    target_clear(&turn->target);
    free(turn);
    Port *heir = port->is_retired ? ports_find_heir(port) : NULL;
    port_advance(port);
    if (heir)
        port_advance(heir);
}

static void announce_progress(void *context) {
    const Turn *turn = context;
    const Ports *ports = turn->port->ports;
    json_auto_t *progress = must_have(json_object());
    json_set_text(progress, "port", turn->port->name);
    json_set_int(progress, "done", (int64_t)atomic_load(&turn->pages_done));
    json_set_int(progress, "total", (int64_t)atomic_load(&turn->pages_total));
    ports->publish(ports->context, "progress", "progress", progress);
    if (turn->errand && turn->errand->on_progress)
        turn->errand->on_progress(turn->errand, progress);
}

static void post_progress(void *context, size_t done, size_t total) {
    Turn *turn = context;
    Micros now = clock_monotonic();
    if (done < total && now < turn->progress_posted_at + PROGRESS_INTERVAL)
        return;
    turn->progress_posted_at = now;
    atomic_store(&turn->pages_total, total);
    atomic_store(&turn->pages_done, done);
    workers_post(turn->port->ports->workers, announce_progress, turn);
}

static Turn *turn_new(Port *port, TurnKind kind, Errand *errand) {
    if (TAKE(port->forgets_traits))
        port->traits = adapter_traits_initial(&port->bus, port->kind);
    Turn *turn = NEW(Turn);
    turn->port = port;
    turn->kind = kind;
    turn->errand = errand;
    turn->target = (Target){.config = config_ref(port->config),
                            .settings = port->settings,
                            .store = port->ports->store,
                            .port = xstrdup(port->name),
                            .bus = port->bus,
                            .kind = port->kind,
                            .traits = port->traits,
                            .earlier = bytes_copy(port->seating.chip)};
    sem_init(&turn->watch.stop, 0, 0);
    return turn;
}

static Turn *hooks_turn(Port *port) {
    const Strings *hooks = port->settings->hooks;
    bool pays_old_debts = TAKE(port->may_owe_hooks);
    if (!pays_old_debts)
        port->owes_on_empty = false;
    if (hooks[HOOK_ON_EMPTY].count == 0 && (!pays_old_debts || hooks[HOOK_AFTER_WRITE].count == 0))
        return NULL;
    Turn *turn = turn_new(port, TURN_HOOKS, NULL);
    turn->pays_old_debts = pays_old_debts;
    return turn;
}

static Turn *watch_turn(Port *port, Errand *errand) {
    Turn *turn = turn_new(port, TURN_WATCH, errand);
    turn->watch.target = &turn->target;
    turn->watch.presence = port->presence;
    turn->watch.polled_at = errand ? 0 : port->polled_at;
    /* A GPU's lane is shared, and must not be kept. */
    turn->watch.polls_once = errand || port->bus.gpu_path[0];
    return turn;
}

static Turn *job_turn(Port *port, Errand *errand) {
    Turn *turn = turn_new(port, TURN_JOB, errand);
    turn->automatic = (JobRequest){.action = port->seating.due_action, .uid = NO_UID};
    turn->job = (Job){.target = &turn->target,
                      .request = errand ? &errand->request : &turn->automatic,
                      .on_progress = post_progress,
                      .context = turn};
    if (is_writing_turn(turn))
        inhibitor_hold(&port->ports->inhibitor);
    return turn;
}

static Turn *errand_turn(Port *port, Errand *errand) {
    errand_withdraw(errand);
    if (errand->kind == ERRAND_JOB)
        return job_turn(port, errand);
    if (errand->kind == ERRAND_NOTICE && port->kind == BUS_FIXTURE)
        return watch_turn(port, errand);
    return turn_new(port, TURN_LOOK, errand);
}

/* Unasked, a sleeping GPU is not woken and an empty connector is not probed. */
static Turn *background_look(Port *port) {
    Reading reading = {.state = STATE_EMPTY};
    port->wants_look = false;
    if (port->bus.disconnected) {
        port_note_vacant(port, &reading);
        return NULL;
    }
    if (!sysfs_gpu_is_suspended(&port->bus))
        return turn_new(port, TURN_LOOK, NULL);
    error_format(&reading.message, "not read, as its GPU is suspended");
    if (port->reading.state == STATE_UNSEEN)
        port_note_vacant(port, &reading);
    return NULL;
}

static Turn *next_turn(Port *port) {
    Turn *turn = NULL;
    if (port->is_retired && TAILQ_EMPTY(&port->errands))
        port_note_vacant(port, &(Reading){.state = STATE_EMPTY});
    while (!turn && (port->may_owe_hooks || port->owes_on_empty))
        turn = hooks_turn(port);
    if (turn || !port_is_usable(port))
        return turn;

    Errand *errand = TAILQ_FIRST(&port->errands);
    if (is_writing_errand(errand) || port->is_retired || port->ports->is_stopping)
        return errand ? errand_turn(port, errand) : NULL;
    if (port->seating.job_is_due)
        return job_turn(port, NULL);
    if (port->wants_look && (turn = background_look(port)))
        return turn;
    /* However many clients are reading, a fixture is still polled. */
    bool is_fixture = port->kind == BUS_FIXTURE;
    if (is_fixture && (!errand || !port->was_just_watched))
        return watch_turn(port, NULL);
    return errand ? errand_turn(port, errand) : NULL;
}

void port_interrupt_watch(Port *port) {
    if (port->turn && port->turn->kind == TURN_WATCH)
        sem_post(&port->turn->watch.stop);
}

void port_advance(Port *port) {
    if (!port->turn && !ports_has_predecessor(port)) {
        port->turn = next_turn(port);
        if (port->turn) {
            port->was_just_watched = port->turn->kind == TURN_WATCH;
            const char *lane = port->bus.gpu_path[0] ? port->bus.gpu_path
                               : port->has_bus       ? port->bus.path
                                                     : port->name;
            workers_submit(port->ports->workers, lane, run_turn, finish_turn, port->turn);
        } else if (port->is_retired) {
            ports_bury(port);
            return;
        }
    }
    if (!TAILQ_EMPTY(&port->errands) || port->is_retired || port->ports->is_stopping)
        port_interrupt_watch(port);
    port_publish(port);
}

static int urgency(const Errand *errand) {
    return is_writing_errand(errand) ? 2 : errand->is_urgent;
}

void port_enqueue(Port *port, Errand *errand) {
    errand->queued_on = port;
    Errand *behind = NULL;
    TAILQ_FOREACH (behind, &port->errands, link)
        if (urgency(behind) < urgency(errand))
            break;
    if (behind)
        TAILQ_INSERT_BEFORE(behind, errand, link);
    else
        TAILQ_INSERT_TAIL(&port->errands, errand, link);
    port_advance(port);
}

bool errand_withdraw(Errand *errand) {
    Port *port = TAKE(errand->queued_on);
    if (port)
        TAILQ_REMOVE(&port->errands, errand, link);
    return port != NULL;
}
