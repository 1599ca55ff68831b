/* What each reading means: a verdict, an alert, or the one automatic job of a seating. */
#include "daemon/job/judge.h"
#include "daemon/port/port.h"
#include "daemon/system/log.h"
#include "lib/base/alloc.h"

enum {
    /* A chip that drops off the bus whenever it is written looks like a panel seated anew. */
    INTERRUPTIONS_MAX = 3
};

#define LIFT_THAT_FORGIVES (2 * SECONDS)

void seating_clear(Seating *seating) {
    bytes_clear(&seating->chip);
    bytes_clear(&seating->before_job);
    free(seating->reason);
    free(seating->profile);
    *seating = (Seating){0};
}

static void set_verdict(Port *port, Verdict verdict, const char *reason, const char *profile) {
    Seating *seating = &port->seating;
    free(seating->reason);
    free(seating->profile);
    seating->verdict = verdict;
    seating->reason = xstrdup(reason);
    seating->profile = xstrdup(profile);
    seating->result = NULL;
}

static void take_verdict_from(Port *port, const Record *job) {
    Result result = (Result)job->result;
    set_verdict(port, result_passed(result) ? VERDICT_PASS : VERDICT_FAIL, job->message,
                job->profile);
    port->seating.result = result_name(result);
    port->seating.job_is_spent = true;
    port->seating.job_passed = result_passed(result);
}

static void verify_reading(Port *port) {
    const Reading *reading = &port->reading;
    AUTO_VERIFICATION Verification verification = {0};
    Error error;
    if (reading->state != STATE_OK) {
        set_verdict(port, VERDICT_FAIL,
                    reading->state == STATE_BLANK ? "the chip is blank" : reading->message.text,
                    NULL);
    } else if (judge_verify(port->config, port->settings, NULL, reading->edid, &verification,
                            &error) < 0) {
        set_verdict(port, VERDICT_FAIL, error.text, NULL);
    } else {
        const Finding *failure = verification_failure(&verification);
        set_verdict(port, failure ? VERDICT_FAIL : VERDICT_PASS, failure ? failure->message : NULL,
                    verification.profile ? verification.profile->name : NULL);
    }
}

static void judge_reading(Port *port) {
    Seating *seating = &port->seating;
    verify_reading(port);
    /* Verification masks the serial, so on a line only a job can pass a panel. */
    if (seating->verdict == VERDICT_PASS && !seating->job_passed && port->kind == BUS_FIXTURE &&
        port->settings->on_attach == ON_ATTACH_FLASH)
        set_verdict(port, VERDICT_FAIL, "no job has passed this panel; seat it again", NULL);
    /* The lamp must not go on showing the job's PASS. */
    if (seating->verdict == VERDICT_FAIL)
        port->owes_on_empty |= TAKE(seating->job_passed);
}

static void copy_reading(Port *port, const Reading *reading) {
    bytes_clear(&port->reading.edid);
    port->reading = *reading;
    port->reading.edid = reading->edid.size > 0 ? bytes_copy(reading->edid) : (Bytes){0};
}

static void take_reading(Port *port, const Target *target) {
    copy_reading(port, &target->reading);
    if (target->reading.edid.size > 0)
        bytes_assign(&port->seating.chip, target->chip);
    port->presence = PRESENCE_SEATED;
}

static bool may_write_unasked(const Port *port) {
    return port->kind != BUS_GPU && !port->seating.job_is_spent;
}

static void consider_job(Port *port) {
    Seating *seating = &port->seating;
    OnAttach on_attach = port->settings->on_attach;
    if (port->reading.state == STATE_INTERRUPTED) {
        seating->due_action = ACTION_RECOVER;
        seating->job_is_due = may_write_unasked(port) && !port->config->read_only;
        if (!seating->job_is_due)
            error_append(&port->reading.message, "; 'edidctl repair %s' finishes it", port->name);
    } else if (on_attach == ON_ATTACH_FLASH) {
        seating->due_action = ACTION_FLASH;
        seating->job_is_due = may_write_unasked(port);
    } else if (on_attach == ON_ATTACH_REPAIR && port->reading.state == STATE_CORRUPT) {
        seating->due_action = ACTION_REPAIR;
        seating->job_is_due = may_write_unasked(port);
    }
    if (seating->job_is_due && port->interruptions >= INTERRUPTIONS_MAX) {
        seating->job_is_due = false;
        seating->job_is_spent = true;
        set_verdict(port, VERDICT_FAIL,
                    "three jobs in a row were cut short; check the contacts, lift the panel for 2 "
                    "s and seat it again",
                    NULL);
        log_line(LOG_WARNING, "%s: %s", port->name, seating->reason);
    } else if (seating->job_is_due) {
        set_verdict(port, VERDICT_NONE, NULL, NULL);
    } else {
        judge_reading(port);
    }
}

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
                     "0x%04X serial %u",
                     before.manufacturer, before.product_code, before.serial, now.manufacturer,
                     now.product_code, now.serial);
        port_alert(port, "changed", message.text);
    }
}

static void note_change(Port *port, const Target *target, bool was_good) {
    take_reading(port, target);
    log_line(LOG_INFO, "%s: %s%s%s", port->name, state_name(port->reading.state),
             port->reading.message.text[0] ? ": " : "", port->reading.message.text);
    raise_alerts(port, target, was_good);
    if (target->completed) {
        port->interruptions = 0;
        take_verdict_from(port, target->completed);
    } else {
        consider_job(port);
    }
}

static void end_seating(Port *port) {
    port->owes_on_empty |= reading_has_chip(&port->reading);
    seating_clear(&port->seating);
}

void port_note_vacant(Port *port, const Reading *reading) {
    if (reading_has_chip(&port->reading))
        port->lifted_at = clock_monotonic();
    if (reading->state == STATE_ERROR && port->reading.state != STATE_ERROR)
        log_line(LOG_WARNING, "%s: %s", port->name, reading->message.text);
    end_seating(port);
    copy_reading(port, reading);
    port->presence = reading->state == STATE_ERROR ? PRESENCE_UNREACHABLE : PRESENCE_ABSENT;
}

void port_note_seated(Port *port, const Target *target) {
    if (!reading_has_chip(&port->reading) &&
        clock_monotonic() - port->lifted_at >= LIFT_THAT_FORGIVES)
        port->interruptions = 0;
    end_seating(port);
    note_change(port, target, false);
}

static bool begins_alike(Bytes known, Bytes edid) {
    return bytes_equal(bytes_prefix(known, edid.size), edid);
}

/* A monitor can be swapped between two hotplug events. But a sink that has only dropped what was
 * written to it is still the same one. */
static bool is_another_display(const Port *port, Bytes edid) {
    return port->kind != BUS_FIXTURE && edid.size > 0 && !begins_alike(port->seating.chip, edid) &&
           !begins_alike(port->seating.before_job, edid);
}

void port_note_look(Port *port, const Target *target) {
    const Reading *reading = &target->reading;
    bool is_seated = port->presence == PRESENCE_SEATED;
    /* A fixture's comings and goings are the watch's to call, as only it debounces. */
    if (port->kind == BUS_FIXTURE && (!is_seated || !reading_has_chip(reading)))
        return;
    if (!reading_has_chip(reading))
        port_note_vacant(port, reading);
    else if (!is_seated || is_another_display(port, reading->edid))
        port_note_seated(port, target);
    else if (reading->state != port->reading.state ||
             !bytes_equal(reading->edid, port->reading.edid))
        note_change(port, target, port->reading.state == STATE_OK);
}

void port_note_job(Port *port, const Job *job) {
    const Target *target = job->target;
    const Record *record = job->record;
    Seating *seating = &port->seating;
    if (reading_has_chip(&target->reading))
        take_reading(port, target);
    else if (port->kind != BUS_FIXTURE && target->reading.state != STATE_UNSEEN)
        port_note_vacant(port, &target->reading);
    if (port->presence != PRESENCE_SEATED)
        return;

    seating->job_is_due = false;
    seating->job_is_spent = true;
    bool was_refused = record && record->result == RESULT_REFUSED;
    seating->wants_label = job->wants_label || (was_refused && seating->wants_label);
    if (!record) {
        if (!job->wants_label)
            judge_reading(port);
        return;
    }
    take_verdict_from(port, record);
    bool is_interrupted = record->result == RESULT_INTERRUPTED;
    if (job_is_automatic(job))
        bytes_assign(&seating->before_job, record->old);
    port->interruptions = is_interrupted ? port->interruptions + job_is_automatic(job) : 0;
    /* Whatever answers next settles the job. */
    if (is_interrupted) {
        port->presence = PRESENCE_UNKNOWN;
        port->polled_at = 0;
        port->wants_look = port->kind != BUS_FIXTURE;
    }
}

void port_note_reload(Port *port, const PortConfig *before) {
    Seating *seating = &port->seating;
    if (port->presence != PRESENCE_SEATED)
        return;
    /* A new policy starts with the next panel. */
    if (before->on_attach != port->settings->on_attach) {
        seating->job_is_spent = true;
        seating->job_is_due = false;
    }
    if (seating->verdict != VERDICT_NONE && !seating->result)
        judge_reading(port);
}
