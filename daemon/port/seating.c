/* What each sight means: a verdict, an alert, or the one automatic job of a seating. */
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

static void verify_sight(Port *port) {
    const Sight *sight = &port->sight;
    AUTO_VERIFICATION Verification verification = {0};
    Error error;
    if (sight->state != STATE_OK) {
        set_verdict(port, VERDICT_FAIL,
                    sight->state == STATE_BLANK ? "the chip is blank" : sight->message.text, NULL);
    } else if (judge_verify(port->config, port->settings, NULL, sight->edid, &verification,
                            &error) < 0) {
        set_verdict(port, VERDICT_FAIL, error.text, NULL);
    } else {
        const Finding *failure = verification_failure(&verification);
        set_verdict(port, failure ? VERDICT_FAIL : VERDICT_PASS, failure ? failure->message : NULL,
                    verification.profile ? verification.profile->name : NULL);
    }
}

static void judge_sight(Port *port) {
    Seating *seating = &port->seating;
    verify_sight(port);
    /* Verification masks the serial, so on a line only a job can pass a panel. */
    if (seating->verdict == VERDICT_PASS && !seating->job_passed && port->kind == BUS_FIXTURE &&
        port->settings->on_attach == ON_ATTACH_FLASH)
        set_verdict(port, VERDICT_FAIL, "no job has passed this panel; seat it again", NULL);
    /* The lamp must not go on showing the job's PASS. */
    if (seating->verdict == VERDICT_FAIL)
        port->owes_on_empty |= TAKE(seating->job_passed);
}

static void copy_sight(Port *port, const Sight *sight) {
    bytes_clear(&port->sight.edid);
    port->sight = *sight;
    port->sight.edid = sight->edid.size > 0 ? bytes_copy(sight->edid) : (Bytes){0};
}

static void take_sight(Port *port, const Visit *visit) {
    copy_sight(port, &visit->sight);
    if (visit->sight.edid.size > 0)
        bytes_assign(&port->seating.chip, visit->chip);
    port->presence = PRESENCE_SEATED;
}

static bool may_write_unasked(const Port *port) {
    return port->kind != BUS_GPU && !port->seating.job_is_spent;
}

static void consider_job(Port *port) {
    Seating *seating = &port->seating;
    OnAttach on_attach = port->settings->on_attach;
    if (port->sight.state == STATE_INTERRUPTED) {
        seating->due_action = ACTION_RECOVER;
        seating->job_is_due = may_write_unasked(port) && !port->config->read_only;
        if (!seating->job_is_due)
            error_append(&port->sight.message, "; 'edidctl repair %s' finishes it", port->name);
    } else if (on_attach == ON_ATTACH_FLASH) {
        seating->due_action = ACTION_FLASH;
        seating->job_is_due = may_write_unasked(port);
    } else if (on_attach == ON_ATTACH_REPAIR && port->sight.state == STATE_CORRUPT) {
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
        judge_sight(port);
    }
}

static void raise_alerts(const Port *port, const Visit *visit, bool was_good) {
    const Sight *sight = &visit->sight;
    bool is_internal = bus_is_internal_panel(&port->bus);
    bool is_wiped = sight->state == STATE_BLANK || sight->state == STATE_FOREIGN;
    bool is_watched = port->kind != BUS_FIXTURE || was_good;
    Error message;
    if ((sight->state == STATE_CORRUPT && is_watched) || (is_wiped && is_internal)) {
        error_format(&message, "the EDID is corrupt: %s. Try 'edidctl repair %s'",
                     sight->state == STATE_BLANK ? "the chip is blank" : sight->message.text,
                     port->name);
        port_alert(port, "corrupt", message.text);
    }
    EdidIdentity before;
    EdidIdentity now;
    if (is_internal && edid_identity(visit->replaced, &before) &&
        edid_identity(sight->edid, &now)) {
        error_format(&message,
                     "the internal panel's EDID has changed, from %s 0x%04X serial %u to %s "
                     "0x%04X serial %u",
                     before.manufacturer, before.product_code, before.serial, now.manufacturer,
                     now.product_code, now.serial);
        port_alert(port, "changed", message.text);
    }
}

static void note_change(Port *port, const Visit *visit, bool was_good) {
    take_sight(port, visit);
    log_line(LOG_INFO, "%s: %s%s%s", port->name, state_name(port->sight.state),
             port->sight.message.text[0] ? ": " : "", port->sight.message.text);
    raise_alerts(port, visit, was_good);
    if (visit->completed) {
        port->interruptions = 0;
        take_verdict_from(port, visit->completed);
    } else {
        consider_job(port);
    }
}

static void end_seating(Port *port) {
    port->owes_on_empty |= sight_has_chip(&port->sight);
    seating_clear(&port->seating);
}

void port_note_vacant(Port *port, const Sight *sight) {
    if (sight_has_chip(&port->sight))
        port->lifted_at = clock_monotonic();
    if (sight->state == STATE_ERROR && port->sight.state != STATE_ERROR)
        log_line(LOG_WARNING, "%s: %s", port->name, sight->message.text);
    end_seating(port);
    copy_sight(port, sight);
    port->presence = sight->state == STATE_ERROR ? PRESENCE_UNREACHABLE : PRESENCE_ABSENT;
}

void port_note_seated(Port *port, const Visit *visit) {
    if (!sight_has_chip(&port->sight) && clock_monotonic() - port->lifted_at >= LIFT_THAT_FORGIVES)
        port->interruptions = 0;
    end_seating(port);
    note_change(port, visit, false);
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

void port_note_look(Port *port, const Visit *visit) {
    const Sight *sight = &visit->sight;
    bool is_seated = port->presence == PRESENCE_SEATED;
    /* A fixture's comings and goings are the watch's to call, as only it debounces. */
    if (port->kind == BUS_FIXTURE && (!is_seated || !sight_has_chip(sight)))
        return;
    if (!sight_has_chip(sight))
        port_note_vacant(port, sight);
    else if (!is_seated || is_another_display(port, sight->edid))
        port_note_seated(port, visit);
    else if (sight->state != port->sight.state || !bytes_equal(sight->edid, port->sight.edid))
        note_change(port, visit, port->sight.state == STATE_OK);
}

void port_note_job(Port *port, const Job *job) {
    const Visit *visit = job->visit;
    const Record *record = job->record;
    Seating *seating = &port->seating;
    if (sight_has_chip(&visit->sight))
        take_sight(port, visit);
    else if (port->kind != BUS_FIXTURE && visit->sight.state != STATE_UNSEEN)
        port_note_vacant(port, &visit->sight);
    if (port->presence != PRESENCE_SEATED)
        return;

    seating->job_is_due = false;
    seating->job_is_spent = true;
    bool was_refused = record && record->result == RESULT_REFUSED;
    seating->wants_label = job->wants_label || (was_refused && seating->wants_label);
    if (!record) {
        if (!job->wants_label)
            judge_sight(port);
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
        judge_sight(port);
}
