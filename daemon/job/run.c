/* The steps of a job, in order. */
#include "daemon/job/run.h"

#include <string.h>
#include <sys/prctl.h>

#include "daemon/discovery/drm.h"
#include "daemon/engine/reader.h"
#include "daemon/engine/writer.h"
#include "daemon/job/advice.h"
#include "daemon/job/choose.h"
#include "daemon/job/contact.h"
#include "daemon/job/guard.h"
#include "daemon/job/hook.h"
#include "daemon/job/intent.h"
#include "daemon/job/lot_count.h"
#include "daemon/job/power_cycle.h"
#include "daemon/job/settle.h"
#include "lib/base/alloc.h"

/* By default every sleep may run 50 us over, and a job sleeps several times a page. */
#define JOB_TIMER_SLACK_NS 1000UL

static bool has_hook(const Job *job, Hook hook) {
    return job->target->settings->hooks[hook].count > 0;
}

static int arm(Job *job) {
    job->is_armed = true;
    Error error;
    if (hook_run(job->target, HOOK_BEFORE_WRITE, job->record, NULL, &error) < 0)
        return job_refuse(job, CODE_HOOK, "%s; nothing was written", error.text);
    return 0;
}

/* Another chip with the same bytes would do for any other job. */
static bool is_for_one_panel(const Job *job) {
    return job->target->kind == BUS_FIXTURE &&
           (job->request->label || job->request->action == ACTION_RESTORE);
}

static int refuse_as_lifted(Job *job) {
    return job_refuse(
        job, CODE_LIFTED,
        "the panel may have been lifted since this was asked for; nothing was written, so %s",
        job->request->label ? "scan the label of the panel that is there now"
                            : "check the panel and ask again");
}

static int check_seating(Job *job) {
    return job->request->seating_has_ended ? refuse_as_lifted(job) : 0;
}

/* Before a wait in which nothing watches the switch. The next read brings the power back. */
static void rest_fixture(Target *target) {
    if (fixture_rests_unpowered(target->fixture))
        fixture_power_off(target->fixture);
}

static int take_bus(Job *job) {
    Target *target = job->target;
    if (!target_open(target))
        return job_fail_by_reading(job);
    int r = job->request->is_proposal ? 0 : ddc_try_lock(&target->ddc);
    if (r == -EWOULDBLOCK) {
        /* The chip cannot be watched while another program has the bus. */
        target->first_job_of_seating = 0;
        rest_fixture(target);
        r = ddc_lock(&target->ddc);
        if (r == 0 && job->request->label && is_for_one_panel(job) && !job->request->dry_run)
            return refuse_as_lifted(job);
    }
    if (r == -ENODEV)
        return job_fail(job, RESULT_NO_PANEL, "the adapter has gone; plug it in again");
    if (r < 0)
        return job_fail(job, RESULT_BUSY,
                        "another program has held the lock on /dev/i2c-%u for 3 s; let it finish, "
                        "then try again",
                        target->bus.number);
    return 0;
}

static int read_chip(Job *job) {
    Target *target = job->target;
    target_read(target);
    /* The hook may be what powers the chip. */
    if (target->reading.state == STATE_EMPTY && has_hook(job, HOOK_BEFORE_WRITE) &&
        !job_is_automatic(job) && !job->request->dry_run) {
        rest_fixture(target);
        if (intent_commit_owed_hook(job) < 0 || arm(job) < 0)
            return -ECANCELED;
        target_read(target);
    }
    Error error;
    int r = settle_target(target, &error);
    if (target->reading.edid.size == 0)
        return job_fail_by_reading(job);
    job->record->old = bytes_copy(target->reading.edid);
    job->found = bytes_copy(target->reading.edid);
    if (!bytes_equal(bytes_prefix(target->earlier, job->found.size), job->found)) {
        target->first_job_of_seating = 0;
        job->seated_at = clock_boottime();
        if (job->request->answers_panel && target->earlier.size > 0)
            return refuse_as_lifted(job);
    }
    return r < 0 && !job->request->is_proposal ? job_refuse(job, CODE_STORE, "%s", error.text) : 0;
}

static int choose_bytes(Job *job) {
    const JobRequest *request = job->request;
    bool is_unfinished = job->target->unfinished != NULL;
    switch (request->action) {
    case ACTION_WRITE:
        job->record->wanted =
            bytes_copy(edid_is_intact(request->edid) ? edid_blocks(request->edid) : request->edid);
        job->record->image_sha256 = image_sha256(job->record->wanted);
        return 0;
    case ACTION_FLASH:
        return choose_for_flash(job);
    case ACTION_REPAIR:
        return choose_for_repair(job);
    case ACTION_RESTORE:
        return choose_for_restore(job);
    case ACTION_CLONE:
        return choose_for_clone(job);
    default:
        return is_unfinished ? choose_for_recovery(job) : -EAGAIN;
    }
}

static int check_expectation(Job *job) {
    Bytes expected = job->request->expect;
    if (expected.size == 0 || bytes_equal(expected, job->record->old))
        return 0;
    return job_refuse(job, CODE_CHANGED,
                      "the chip has changed since the change was shown; check the panel, "
                      "then ask again");
}

static int prepare(Job *job) {
    static int (*const steps[])(Job *) = {
        guard_request, check_seating,       take_bus,          read_chip,
        job_join_lot,  guard_memory_module, choose_bytes,      guard_change,
        guard_room,    intent_draft,        check_expectation,
    };
    for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
        if (steps[i](job) < 0)
            return -ECANCELED;
    return 0;
}

/* During a hook or a slow sync a panel can be swapped, and then the backup is another chip's. */
static int check_chip_is_same(Job *job) {
    Target *target = job->target;
    AUTO_BYTES Bytes now = {0};
    int r = read_up_to(&target->ddc, target->chip.size, target->chip, &now);
    if (r == 0 && bytes_equal(now, target->chip)) {
        target->seen_at = clock_boottime();
        return 0;
    }
    job->lost_panel = true;
    return job_fail(job, r == -ENXIO ? RESULT_NO_PANEL : RESULT_UNSTABLE,
                    "the chip %s after it was backed up; nothing was written, so seat the panel "
                    "again",
                    r == -ENXIO ? "went silent" : "changed");
}

/* After a write that left nothing behind. */
static void read_what_is_left(Job *job) {
    Target *target = job->target;
    SerialStanding standing = target->reading.standing;
    target_read(target);
    Bytes edid = target->reading.edid;
    if (bytes_equal(edid, job->found))
        target->reading.standing = standing;
    else if (edid.size > 0 && job->record->result != RESULT_DAMAGED)
        job->lost_panel = !bytes_equal(edid, bytes_prefix(job->record->old, edid.size));
}

static void write_pages(Job *job) {
    Target *target = job->target;
    Record *record = job->record;
    WriteOrder order = {target->chip,     record->old,  record->wanted, &job->plan,
                        job->on_progress, job->context, target->seen_at};
    fixture_protect(target->fixture, false);
    WriteOutcome outcome = write_chip(&target->ddc, &order);
    fixture_protect(target->fixture, true);
    record->pages_written = (int64_t)outcome.pages_written;
    job_conclude(job, outcome.result,
                 outcome.result == RESULT_REFUSED ? CODE_ADAPTER : code_of_result(outcome.result),
                 "%s", outcome.result == RESULT_WRITTEN ? job->note.text : outcome.message.text);
    advise_override(job);
    if (outcome.result == RESULT_WRITTEN) {
        memcpy(target->chip.data, record->wanted.data, record->wanted.size);
        target_classify(target);
        target->reading.standing = STANDING_OWN;
        target->seen_at = clock_boottime();
        if (fixture_has(target->fixture, LINE_POWER))
            job_cycle_power(job);
    } else if (outcome.result == RESULT_INTERRUPTED) {
        job->lost_panel = true;
        reading_set(&target->reading, STATE_INTERRUPTED, outcome.message.text);
    } else {
        read_what_is_left(job);
    }
}

static bool stays_open(const Record *record) {
    if (record->result == RESULT_INTERRUPTED)
        return record->code != CODE_POWER;
    /* Where it took over and then changed nothing, the chip is still part done. */
    return record->recovers > 0 && !result_passed((Result)record->result) &&
           record->result != RESULT_ROLLED_BACK && record->result != RESULT_DAMAGED;
}

/* The commit and the hook, both of which can take long. */
static int get_ready_to_write(Job *job) {
    Contact *contact =
        contact_watch(job->target->fixture, is_for_one_panel(job) ? &job->target->ddc : NULL);
    bool needs_hook = !job->is_armed && has_hook(job, HOOK_BEFORE_WRITE);
    int r = intent_commit(job);
    job->is_armed |= r == 0;
    if (r == 0 && needs_hook)
        r = arm(job);
    job->lost_panel = !contact_was_kept(contact);
    if (r < 0)
        return r;
    if (job->lost_panel)
        return refuse_as_lifted(job);
    return needs_hook || time_for_a_swap(job->target->seen_at) ? check_chip_is_same(job) : 0;
}

static void carry_out(Job *job) {
    if (get_ready_to_write(job) == 0)
        write_pages(job);
    if (job->record->plan.size == 0)
        return;
    job->record->is_open = stays_open(job->record);
    if (job->record->is_open && job->target->reading.edid.size > 0)
        job->target->reading.state = STATE_INTERRUPTED;
}

static void add_to_message(Record *record, const char *more) {
    AUTO_FREE char *joined = xasprintf("%s; %s", record->message ? record->message : "", more);
    record_set_message(record, record->message ? joined : more);
}

static void tell_kernel(Job *job) {
    Error message;
    error_format(&message, "%s", job->record->message ? job->record->message : "read back");
    Error before = message;
    drm_refresh(&job->target->bus, job->target->chip, &message);
    if (strcmp(message.text, before.text) != 0)
        record_set_message(job->record, message.text);
}

static void conclude(Job *job, Micros started) {
    Record *record = job->record;
    Error error;
    if (job->is_armed && has_hook(job, HOOK_AFTER_WRITE) &&
        hook_run(job->target, HOOK_AFTER_WRITE, record, job->verdict(job->context), &error) < 0)
        add_to_message(record, error.text);
    if (record->result == RESULT_WRITTEN)
        tell_kernel(job);
    record->duration_ms = (int64_t)((clock_monotonic() - started) / MILLIS);
    intent_commit_outcome(job);
    if (record->result == RESULT_UNCHANGED && job_was_flash(record))
        job->target->reading.standing = STANDING_OWN;
    record_log(record);
}

static void pass_unchanged(Job *job) {
    Fixture *fixture = job->target->fixture;
    Contact *contact = contact_watch(fixture, NULL);
    int r = intent_commit_place(job);
    job->lost_panel = !contact_was_kept(contact);
    if (r < 0 || (job->lost_panel && refuse_as_lifted(job) < 0))
        return;
    job_conclude(job, RESULT_UNCHANGED, CODE_NONE, "%s", job->note.text);
    if (fixture_owes_power_cycle(fixture))
        job_cycle_power(job);
}

static void decide(Job *job) {
    if (!job_has_work(job)) {
        if (job->request->dry_run)
            job_conclude(job, RESULT_UNCHANGED, CODE_NONE, "%s", job->note.text);
        else
            pass_unchanged(job);
    } else if (!job->request->dry_run) {
        carry_out(job);
    } else if (job->request->is_proposal || intent_preview(job) == 0) {
        record_set_message(job->record, job->note.text);
    }
}

void job_run(Job *job) {
    prctl(PR_SET_TIMERSLACK, JOB_TIMER_SLACK_NS);
    Micros started = clock_monotonic();
    job->record = job_request_record(job->request, job->target->config->station, job->target->port);
    job->record->lot = xstrdup(job->target->lot);
    job->record->operator_id = xstrdup(job->target->operator_id);
    if (prepare(job) == 0)
        decide(job);
    target_close(job->target);
    plan_clear(&job->plan);
    if (!job->request->dry_run && job->record->result == NO_RESULT)
        record_free(TAKE(job->record));
    else if (!job->request->dry_run)
        conclude(job, started);
    lot_clear(&job->lot);
}
