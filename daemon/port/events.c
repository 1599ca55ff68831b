#include "daemon/port/events.h"

#include "daemon/port/describe.h"
#include "daemon/port/hooks.h"
#include "daemon/system/log.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

#define LONG_LIFT (2 * SECONDS)

static void raise_alerts(const Port *port, const Target *target, bool was_good) {
    const Reading *reading = &target->reading;
    bool is_internal = bus_is_internal_panel(&port->bus);
    bool is_wiped = reading->state == STATE_BLANK || reading->state == STATE_FOREIGN;
    bool is_watched = port->kind != BUS_FIXTURE || was_good;
    Error message;
    if ((reading->state == STATE_CORRUPT && is_watched) || (is_wiped && is_internal)) {
        error_format(&message, "the EDID is corrupt: %s. Try 'edidctl repair %s'",
                     reading->state == STATE_BLANK ? "the chip is blank" : reading->message.text,
                     port->name);
        port_alert(port, "corrupt", message.text);
    }
    EdidIdentity before;
    EdidIdentity now;
    if (is_internal && edid_identity(target->replaced, &before) &&
        edid_identity(reading->edid, &now)) {
        error_format(&message,
                     "the internal panel's EDID has changed, from %s 0x%04X serial %u to %s "
                     "0x%04X serial %u. If the laptop wants the old panel's identity, run 'edidctl "
                     "clone %s'",
                     before.manufacturer, before.product_code, before.serial, now.manufacturer,
                     now.product_code, now.serial, port->name);
        port_alert(port, "changed", message.text);
    }
}

static void announce(const Port *port, const Target *target, bool was_good) {
    const Reading *reading = &target->reading;
    log_line(LOG_INFO, "%s: %s%s%s", port->name, state_name(reading->state),
             reading->message.text[0] ? ": " : "", reading->message.text);
    if (port->seating.panel.held_back)
        log_line(LOG_WARNING, "%s: %s", port->name, port->seating.panel.held_back->reason);
    /* Such a bus is about to get the connector's name, and is then read again. */
    if (!port->bus.second_of_connector || port_is_configured(port))
        raise_alerts(port, target, was_good);
}

/* The report is of a job that the event itself brings. */
static Actions step(Port *port, const Event *event, Report report) {
    if (event->kind == EVENT_READ && seating_is_other_panel(&port->seating, event->reading->edid))
        port_join_lot(port);
    Policy policy = port_policy(port);
    uint64_t number = port->seating.number;
    bool is_first = port->seating.state == SEATING_UNKNOWN;
    Actions actions = seating_step(&port->seating, &policy, event);
    if (port->seating.number != number)
        port->seated_at = is_first ? 0 : clock_boottime();
    if (!reading_has_chip(&port->seating.reading)) {
        bytes_clear(&port->last_read);
        if (port->seating.state != SEATING_WORKING)
            port_join_lot(port);
    }
    port_publish(port);

    if (report.job && port->unreported.job)
        hooks_report(port, TAKE(port->unreported), VERDICT_NONE);
    if (report.job)
        port->unreported = report;
    if (actions.clears_lamp && actions.lights_after)
        hooks_clear_lamp(port);
    if (actions.reports && port->unreported.job)
        hooks_report(port, TAKE(port->unreported), actions.verdict);
    if (actions.clears_lamp && !actions.lights_after)
        hooks_clear_lamp(port);
    return actions;
}

void port_signal(Port *port, EventKind kind) {
    step(port, &(Event){.kind = kind}, (Report){0});
}

void port_note_empty(Port *port, PortState state, const char *message) {
    const Reading *before = &port->seating.reading;
    Reading reading = {0};
    reading_set(&reading, state, message);
    if (reading_has_chip(before))
        port->lifted_at = clock_boottime();
    if (state == STATE_ERROR && (before->state != state || !streq(before->message.text, message)))
        log_line(LOG_WARNING, "%s: %s", port->name, message);
    step(port, &(Event){.kind = EVENT_EMPTY, .reading = &reading}, (Report){0});
}

void port_note_reload(Port *port, const PortConfig *before) {
    port_apply_settings(port);
    port_note_gap(port);
    Event event = {.kind = EVENT_RELOADED,
                   .policy_changed = before->on_attach != port->settings->on_attach};
    step(port, &event, (Report){0});
}

void port_note_lot_complete(Port *port) {
    step(port, &(Event){.kind = EVENT_RELOADED, .lot_is_complete = true}, (Report){0});
}

bool port_note_gap(Port *port) {
    SeatingState before = port->seating.state;
    if (port->kind == BUS_FIXTURE && reading_has_chip(&port->seating.reading) &&
        time_for_a_swap(port->seen_at + port->settings->poll_interval))
        port_signal(port, EVENT_DOUBT);
    return port->seating.state != before;
}

/* Fills in what the event owes to the clock. */
static void take_contact(Port *port, const Target *target, Event *event) {
    if (target->reading.edid.size > 0)
        bytes_assign(&port->last_read, target->chip);
    if (target->seen_at > port->seen_at)
        port->seen_at = target->seen_at;
    event->is_late |= port->kind == BUS_FIXTURE && time_for_a_swap(port->seen_at);
    event->follows_long_lift = !reading_has_chip(&port->seating.reading) &&
                               clock_boottime() - port->lifted_at >= LONG_LIFT;
}

static Report take_completed_job(const Port *port, Target *target) {
    if (target->completed)
        port_publish_job(port, target->completed);
    return (Report){.job = TAKE(target->completed)};
}

/* For one that the seating is not told of. */
static void report_completed_job(Port *port, Target *target) {
    if (target->completed)
        hooks_report(port, take_completed_job(port, target), VERDICT_NONE);
}

Event read_event(const Target *target) {
    return (Event){.kind = EVENT_READ,
                   .reading = &target->reading,
                   .unfinished = target->unfinished,
                   .completed = target->completed,
                   .last_pass = target->last_pass};
}

static void note_chip(Port *port, Target *target) {
    Event event = read_event(target);
    bool was_good = port->seating.reading.state == STATE_OK;
    port->has_shown_edid |= edid_is_recognised(target->reading.edid);
    bytes_assign(&port->before_job, target->unfinished ? target->unfinished->old : (Bytes){0});
    take_contact(port, target, &event);
    if (step(port, &event, take_completed_job(port, target)).announces)
        announce(port, target, was_good);
}

void port_note_watch(Port *port, EventKind news, Target *target) {
    Event event = {.kind = news};
    if (news == EVENT_READ) {
        note_chip(port, target);
    } else if (news == EVENT_EMPTY) {
        port_note_empty(port, target->reading.state, target->reading.message.text);
    } else {
        take_contact(port, target, &event);
        step(port, &event, (Report){0});
    }
}

void port_note_read(Port *port, Target *target) {
    const Reading *reading = &target->reading;
    bool is_fixture = port->kind == BUS_FIXTURE;
    /* A fixture's comings and goings are the watch's to call, as only it debounces. */
    if (reading->state == STATE_UNSEEN || (is_fixture && !reading_has_chip(&port->seating.reading)))
        report_completed_job(port, target);
    else if (reading_has_chip(reading))
        note_chip(port, target);
    else if (is_fixture)
        port_signal(port, EVENT_DOUBT);
    else
        port_note_empty(port, reading->state, reading->message.text);
}

Event job_event(const Job *job) {
    const JobRequest *request = job->request;
    return (Event){
        .kind = EVENT_JOB_ENDED,
        .reading = &job->target->reading,
        .job = {.record = job->record,
                .action = request->action,
                .is_automatic = job_is_automatic(job),
                .is_flash = job->record && job_was_flash(job->record),
                .names_profile = request->profile != NULL,
                .found = job->found,
                .wants_label = job->wants_label,
                .lot_is_complete = job->lot_is_complete,
                .lost_panel = job->lost_panel},
    };
}

void port_note_job(Port *port, Job *job, Request *request) {
    Target *target = job->target;
    Event event = job_event(job);
    bool is_fixture = port->kind == BUS_FIXTURE;
    event.is_late = is_fixture && !fixture_has(port->fixture, LINE_SEATED) && job->is_armed &&
                    port->settings->hooks[HOOK_AFTER_WRITE].count > 0;
    take_contact(port, target, &event);
    report_completed_job(port, target);
    if (job->alert.text[0])
        port_alert(port, "overlap", job->alert.text);
    if (job->record)
        port_publish_job(port, job->record);
    if (!step(port, &event, (Report){TAKE(job->record), request}).looks)
        return;
    bytes_clear(&port->last_read);
    if (is_fixture)
        port_signal(port, EVENT_DOUBT);
    else
        port->wants_read = true;
}
