#include "daemon/seating/seating.h"

#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"

enum {
    JOBS_IN_VAIN_MAX = 3
};

static const Hold losing_writes = {CODE_VOLATILE,
                                   "the chip lost what was written to it three times in a row; "
                                   "lift the panel, and reject it if that happens again"};
static const Hold losing_contact = {CODE_INTERRUPTED,
                                    "three jobs in a row were cut short; check the contacts, "
                                    "lift the panel for 2 s and seat it again"};
static const Hold finished_before = {CODE_NOT_FLASHED,
                                     "this panel was finished before the port got its present "
                                     "profile; to flash it, lift it and seat it again"};
static const Hold blind_adapter = {
    CODE_ADAPTER, "this adapter's driver cannot tell an empty socket from a blank chip, so nothing "
                  "is written unasked; wire a switch as lines.seated, or use 'edidctl flash'"};

typedef struct Step {
    Seating *seating;
    const Policy *policy;
    const Event *event;
    Actions actions;
} Step;

static void replace_text(char **text, const char *value) {
    free(*text);
    *text = xstrdup(value);
}

static void panel_clear(Panel *panel) {
    bytes_clear(&panel->edid);
    bytes_clear(&panel->file);
    bytes_clear(&panel->flashed);
    free(panel->profile);
    free(panel->message);
    free(panel->job_profile);
    *panel = (Panel){0};
}

void seating_clear(Seating *seating) {
    panel_clear(&seating->panel);
    judgement_clear(&seating->judgement);
    bytes_clear(&seating->reading.edid);
    bytes_clear(&seating->before_job);
    *seating = (Seating){0};
}

Seating seating_copy(const Seating *seating) {
    Seating copy = *seating;
    Panel *panel = &copy.panel;
    Bytes *runs[] = {&panel->edid, &panel->file, &panel->flashed, &copy.reading.edid,
                     &copy.before_job};
    char **texts[] = {&panel->profile, &panel->message, &panel->job_profile, &copy.judgement.reason,
                      &copy.judgement.profile};
    for (size_t i = 0; i < ARRAY_SIZE(runs); i++)
        *runs[i] = runs[i]->size > 0 ? bytes_copy(*runs[i]) : (Bytes){0};
    for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
        *texts[i] = xstrdup(*texts[i]);
    return copy;
}

static bool is_seated(const Seating *seating) {
    return reading_has_chip(&seating->reading);
}

static bool resumes_job(const Seating *seating, const Policy *policy) {
    return seating->reading.state == STATE_INTERRUPTED && seating->panel.resumes_job &&
           !policy->config->read_only;
}

Action seating_due_job(const Seating *seating, const Policy *policy) {
    return resumes_job(seating, policy)       ? ACTION_RECOVER
           : policy_flashes_on_attach(policy) ? ACTION_FLASH
                                              : ACTION_REPAIR;
}

static bool wants_job(const Seating *seating, const Policy *policy) {
    if (seating->panel.had_job || seating->panel.held_back || policy->kind == BUS_GPU ||
        policy->is_attached || seating->reading.state == STATE_SILENT)
        return false;
    return resumes_job(seating, policy) || policy_flashes_on_attach(policy) ||
           (policy->settings->on_attach == ON_ATTACH_REPAIR &&
            seating->reading.state == STATE_CORRUPT);
}

/* The state of a panel that is known to be there. */
static SeatingState state_when_sure(const Step *step) {
    Seating *seating = step->seating;
    if (wants_job(seating, step->policy)) {
        if (step->policy->sees_no_lift)
            seating->panel.held_back = &blind_adapter;
        else if (seating->relapses >= JOBS_IN_VAIN_MAX)
            seating->panel.held_back = &losing_writes;
        else if (seating->interruptions >= JOBS_IN_VAIN_MAX)
            seating->panel.held_back = &losing_contact;
        else
            return SEATING_JOB_DUE;
    }
    if (seating->panel.lot_is_complete)
        return SEATING_LOT_COMPLETE;
    return seating->panel.wants_label ? SEATING_NEEDS_LABEL : SEATING_JUDGED;
}

static void end_seating(Step *step) {
    Seating *seating = step->seating;
    /* A job whose panel has gone is still reported, but with no verdict. */
    step->actions.reports |= TAKE(seating->owes_report);
    step->actions.clears_lamp |= is_seated(seating);
    seating->lamp = VERDICT_NONE;
    panel_clear(&seating->panel);
}

/* Either it holds again what the job found, or it is the same unit and has turned corrupt. */
static bool may_have_lost_write(const Seating *seating, Bytes edid) {
    Bytes known = seating->panel.edid;
    if (seating->before_job.size == 0)
        return false;
    return bytes_equal(edid, seating->before_job) ||
           (known.size > 0 && edid_condition(edid) == EDID_CORRUPT &&
            memcmp(known.data + EDID_MANUFACTURER, edid.data + EDID_MANUFACTURER,
                   EDID_WEEK - EDID_MANUFACTURER) == 0);
}

static void begin_seating(Step *step, Bytes edid, bool holds_part_of_job) {
    Seating *seating = step->seating;
    bool may_be_same = edid.size > 0 && may_have_lost_write(seating, edid);
    seating->relapses = is_seated(seating) && may_be_same ? seating->relapses + 1 : 0;
    if (step->event->follows_long_lift || (edid.size > 0 && !may_be_same && !holds_part_of_job))
        seating->interruptions = 0;
    end_seating(step);
    seating->number++;
    bytes_assign(&seating->panel.edid, edid);
}

bool seating_is_other_panel(const Seating *seating, Bytes edid) {
    return !is_seated(seating) || (edid.size > 0 && !bytes_equal(edid, seating->panel.edid));
}

static SeatingState on_empty(Step *step) {
    end_seating(step);
    reading_assign(&step->seating->reading, step->event->reading);
    return SEATING_EMPTY;
}

static void take_result(Panel *panel, const Record *job) {
    panel->has_result = true;
    panel->result = (Result)job->result;
    panel->code = job->code;
    panel->kept_its_power =
        job->code == CODE_POWER || (panel->kept_its_power && !result_passed(panel->result));
    replace_text(&panel->message, job->message);
    replace_text(&panel->job_profile, job->profile);
}

static bool is_flash_of_port(const Policy *policy, const Record *job) {
    return job_was_flash(job) && policy_offers_profile(policy, job->profile);
}

static void take_completed_job(Step *step, const Record *job) {
    Seating *seating = step->seating;
    take_result(&seating->panel, job);
    seating->owes_report = true;
    seating->interruptions = 0;
    if (!is_flash_of_port(step->policy, job) ||
        !holds_offered_profile(seating, step->policy, job->profile))
        return;
    seating->panel.had_job = true;
    replace_text(&seating->panel.profile, job->profile);
    bytes_assign(&seating->panel.flashed, seating->panel.edid);
}

/* A restart is no seating. But a blank, or the bytes that a restore was about to put back, are as
 * likely to be the next panel's. */
static bool was_finished_for_other_profile(const Step *step) {
    const Event *event = step->event;
    const Record *job = event->completed ? event->completed : event->last_pass;
    return job && event->reading->state == STATE_OK && (!event->completed || job_was_flash(job)) &&
           !holds_offered_profile(step->seating, step->policy, job->profile);
}

static SeatingState on_read(Step *step) {
    Seating *seating = step->seating;
    const Event *event = step->event;
    const Reading *reading = event->reading;
    bool is_new = seating_is_other_panel(seating, reading->edid);
    step->actions.announces = is_new || reading->state != seating->reading.state;
    if (is_new)
        begin_seating(step, reading->edid, event->unfinished != NULL);
    reading_assign(&seating->reading, reading);
    seating->panel.resumes_job =
        event->unfinished && (!policy_flashes_on_attach(step->policy) ||
                              is_flash_of_port(step->policy, event->unfinished));
    if (seating->state == SEATING_UNKNOWN && policy_flashes_on_attach(step->policy) &&
        was_finished_for_other_profile(step))
        seating->panel.held_back = &finished_before;
    if (event->completed)
        take_completed_job(step, event->completed);
    return state_when_sure(step);
}

static SeatingState on_doubt(UNUSED Step *step) {
    return SEATING_IN_DOUBT;
}

static SeatingState on_confirmed(Step *step) {
    return state_when_sure(step);
}

static SeatingState on_job_started(UNUSED Step *step) {
    return SEATING_WORKING;
}

/* As opposed to a job that was turned down, and so learnt nothing of the panel. */
static bool was_carried_out(const Record *job) {
    return job && job->result != RESULT_REFUSED && job->result != RESULT_BUSY &&
           job->result != RESULT_NO_PANEL && job->result != RESULT_UNSTABLE;
}

static void take_wishes(Panel *panel, const JobOutcome *job) {
    const Record *record = job->record;
    bool passed = result_passed((Result)record->result);
    if (job->is_flash) {
        replace_text(&panel->profile, record->profile);
        panel->profile_was_named = job->names_profile;
        panel->flash_failed = !passed;
        bytes_assign(&panel->flashed, passed ? panel->edid : (Bytes){0});
    } else if (job->action == ACTION_WRITE) {
        bytes_assign(&panel->file, record->wanted);
    } else if (job->action == ACTION_RESTORE && passed) {
        replace_text(&panel->profile, NULL);
        panel->profile_was_named = false;
        bytes_clear(&panel->file);
    }
    if (record->result == RESULT_WRITTEN)
        panel->flash_failed = false;
}

static void take_job(Seating *seating, const JobOutcome *job) {
    Panel *panel = &seating->panel;
    const Record *record = job->record;
    bool set_out_to_write = record && record->plan.size > 0;
    panel->had_job |= job->is_automatic && (record || job->wants_label || job->lot_is_complete);
    panel->lot_is_complete |= job->lot_is_complete && panel->flashed.size == 0;
    panel->wants_label |= job->wants_label;
    if (record)
        take_result(panel, record);
    if (set_out_to_write) {
        bytes_assign(&seating->before_job, job->found);
        panel->first_job = panel->first_job > 0 ? panel->first_job : record->id;
    }
    if (!was_carried_out(record))
        return;
    take_wishes(panel, job);
    if (set_out_to_write || job->is_flash) {
        panel->had_job = true;
        panel->wants_label = false;
        panel->held_back = NULL;
        panel->lot_is_complete = false;
    }
    seating->interruptions =
        record->result == RESULT_INTERRUPTED ? seating->interruptions + job->is_automatic : 0;
}

static SeatingState on_job_ended(Step *step) {
    Seating *seating = step->seating;
    const JobOutcome *job = &step->event->job;
    const Reading *reading = step->event->reading;
    bool is_silent = !reading_has_chip(reading) && reading->state != STATE_UNSEEN;
    if ((job->found.size > 0 || reading_has_chip(reading)) &&
        seating_is_other_panel(seating, job->found)) {
        begin_seating(step, job->found, job->record && job->record->recovers > 0);
        reading_set(&seating->reading, STATE_UNSTABLE, "the chip stopped answering");
    }
    seating->owes_report = job->record != NULL;
    if (is_silent && step->policy->kind != BUS_FIXTURE)
        return on_empty(step);
    if (!is_seated(seating))
        return seating->reading.state == STATE_UNSEEN ? SEATING_UNKNOWN : SEATING_EMPTY;

    if (reading_has_chip(reading))
        reading_assign(&seating->reading, reading);
    if (reading->edid.size > 0)
        bytes_assign(&seating->panel.edid, reading->edid);
    take_job(seating, job);
    step->actions.looks = job->lost_panel || is_silent;
    if (job->lost_panel) {
        /* Whatever answers next begins a seating, and this one ends in FAIL. */
        seating->panel.had_job = true;
        bytes_clear(&seating->panel.edid);
        reading_set(&seating->reading,
                    reading->state == STATE_INTERRUPTED ? STATE_INTERRUPTED : STATE_UNSTABLE,
                    "contact with the chip was lost in its last job");
    }
    /* Without a whole read there is no telling what it holds now, or whether it is there. */
    return is_silent && !job->lost_panel ? SEATING_IN_DOUBT : state_when_sure(step);
}

static SeatingState on_reloaded(Step *step) {
    Seating *seating = step->seating;
    /* A new policy starts with the next panel. */
    if (step->event->policy_changed && is_seated(seating)) {
        seating->panel.had_job = true;
        seating->panel.wants_label = false;
    }
    if (step->event->lot_is_complete && seating->panel.wants_label)
        seating->panel.had_job = seating->panel.wants_label = false;
    /* Nor does lifting read_only write a panel that has been judged. */
    seating->panel.had_job |= seating->state == SEATING_JUDGED;
    bool is_sure = seating->state != SEATING_WORKING && seating->state != SEATING_IN_DOUBT;
    return is_seated(seating) && is_sure ? state_when_sure(step) : seating->state;
}

static SeatingState on_stop(Step *step) {
    bool is_lit = step->seating->lamp != VERDICT_NONE || step->seating->owes_report;
    end_seating(step);
    step->actions.clears_lamp = is_lit;
    return SEATING_STOPPED;
}

#define IN(state) (1U << SEATING_##state)
#define WHEN_SURE (IN(JOB_DUE) | IN(NEEDS_LABEL) | IN(JUDGED) | IN(LOT_COMPLETE))
#define WHEN_IDLE (IN(UNKNOWN) | IN(EMPTY) | IN(IN_DOUBT) | WHEN_SURE)

/* In any other state the event changes nothing. */
static const struct {
    unsigned states;
    SeatingState (*handle)(Step *step);
} transitions[EVENT_COUNT] = {
    [EVENT_EMPTY] = {WHEN_IDLE, on_empty},
    [EVENT_READ] = {WHEN_IDLE, on_read},
    [EVENT_DOUBT] = {WHEN_SURE, on_doubt},
    [EVENT_CONFIRMED] = {IN(IN_DOUBT), on_confirmed},
    [EVENT_JOB_STARTED] = {IN(UNKNOWN) | IN(EMPTY) | WHEN_SURE, on_job_started},
    [EVENT_JOB_ENDED] = {IN(WORKING), on_job_ended},
    [EVENT_RELOADED] = {WHEN_IDLE | IN(WORKING), on_reloaded},
    [EVENT_STOP] = {WHEN_IDLE, on_stop},
};

/* The lamp shows the verdict that on_result was given, so it must go out when that changes. */
static void drive_lamp(Step *step) {
    Seating *seating = step->seating;
    Actions *actions = &step->actions;
    Verdict verdict = seating->judgement.verdict;
    if (seating->state == SEATING_IN_DOUBT || seating->state == SEATING_WORKING)
        return;
    if (TAKE(seating->owes_report)) {
        actions->reports = true;
        actions->lights_after = actions->clears_lamp;
        actions->verdict = seating->lamp = verdict;
    } else if (seating->lamp != VERDICT_NONE && seating->lamp != verdict) {
        actions->clears_lamp = true;
        seating->lamp = VERDICT_NONE;
    }
}

Actions seating_step(Seating *seating, const Policy *policy, const Event *event) {
    Step step = {seating, policy, event, .actions = {0}};
    if (!(transitions[event->kind].states & 1U << seating->state))
        return step.actions;
    seating->state = transitions[event->kind].handle(&step);
    judgement_clear(&seating->judgement);
    seating->judgement = verdict_decide(seating, policy);
    if (event->is_late && seating->judgement.verdict == VERDICT_PASS) {
        seating->state = SEATING_IN_DOUBT;
        judgement_clear(&seating->judgement);
    }
    drive_lamp(&step);
    return step.actions;
}
