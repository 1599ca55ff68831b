#include "daemon/job/intent.h"

#include <string.h>

#include "daemon/job/hook.h"
#include "daemon/job/lot_count.h"
#include "daemon/job/serial.h"
#include "daemon/store/good_edids.h"
#include "daemon/store/jobs.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

#define PLACE_RETRY_INTERVAL (20 * MILLIS)
/* After a start, every seated chip has been read well within this time. */
#define CUT_SHORT_PATIENCE (5 * SECONDS)
#define PLACE_PATIENCE (120 * SECONDS)

static int make_plan(Job *job, Error *error) {
    Record *record = job->record;
    const PortConfig *settings = job->target->settings;
    plan_clear(&job->plan);
    if (plan_write(job->target->chip, record->wanted, settings->page_size, &job->plan) < 0) {
        if (settings->eeprom_size == 0)
            return error_set(error, -EDOM,
                             "the chip's blocks read alike, so it may be shorter than the image, "
                             "and no page can test that safely; set eeprom.size for this port");
        job->plan = plan_rewrite(job->target->chip, record->wanted, settings->page_size);
    }
    record->pages_planned = (int64_t)job->plan.count;
    return 0;
}

static void note_serial(Record *record) {
    EdidIdentity unit = {0};
    edid_identity(record->wanted, &unit);
    record->serial = unit.serial;
    free(record->serial_text);
    record->serial_text = unit.serial_text[0] ? xstrdup(unit.serial_text) : NULL;
}

/* Work on the store that turns the job down says why in the record; else the store has failed. */
static Code code_of_failure(const Job *job) {
    return job->record->code != CODE_NONE ? job->record->code : CODE_STORE;
}

static int settle_on_serial(Db *db, void *context, Error *error) {
    Job *job = context;
    int r = serial_settle(db, job, error);
    if (r < 0 && r != -EINPROGRESS)
        job->record->code = r == -EEXIST ? CODE_REUSED_SERIAL : CODE_SERIALS_SPENT;
    if (r < 0 || job->serial_use != SERIAL_NEXT)
        return r;
    note_serial(job->record);
    return make_plan(job, error);
}

int intent_draft(Job *job) {
    Record *record = job->record;
    const Record *unfinished = job->target->unfinished;
    bytes_assign(&record->old, job->target->chip);
    if (unfinished) {
        record->recovers = unfinished->id;
        record->start = bytes_copy(job->target->chip);
        memcpy(record->old.data, unfinished->old.data, MIN(record->old.size, unfinished->old.size));
    }
    Error error;
    if (make_plan(job, &error) < 0)
        return job_refuse(job, CODE_TOO_LARGE, "%s", error.text);
    if (job->serial_use != SERIAL_NEXT)
        note_serial(record);
    /* A chip that needs no page has no intent, and its label may still be another panel's. */
    if (job->plan.count == 0 && job->serial_use == SERIAL_SCANNED &&
        store_read(job->target->store, settle_on_serial, job, &error) < 0)
        return job_refuse(job, code_of_failure(job), "%s", error.text);
    return 0;
}

static int store_owed_hook(Db *db, void *context, UNUSED Error *error) {
    const Job *job = context;
    hook_owe(db, job->target, HOOK_AFTER_WRITE, job->record->id);
    return 0;
}

static int store_intent(Db *db, void *context, Error *error) {
    Job *job = context;
    Record *record = job->record;
    int r = lot_find_place(db, job);
    if (r >= 0)
        r = settle_on_serial(db, job, error);
    if (r < 0)
        return r;
    record->plan = plan_pack(&job->plan);
    record->is_open = true;
    jobs_insert(db, record, NOT_ROUTINE, 0);
    serial_register(db, job);
    lot_hold_place(db, job);
    Record *unfinished = job->target->unfinished;
    if (unfinished) {
        AUTO_FREE char *message = xasprintf("cut short; job %jd took over", (intmax_t)record->id);
        record_set_message(unfinished, message);
        unfinished->result = RESULT_INTERRUPTED;
        unfinished->is_open = false;
        jobs_update_outcome(db, unfinished);
    }
    return store_owed_hook(db, job, error);
}

static int refuse_intent(Job *job, int cause, const Error *error) {
    Record *record = job->record;
    job->makes_lot_panel = false;
    job->list_entry = (ListEntry){0};
    record->id = 0;
    record->is_open = false;
    record->recovers = 0;
    bytes_clear(&record->plan);
    if (job->serial_use == SERIAL_NEXT) {
        bytes_clear(&record->wanted);
        note_serial(record);
    }
    if (cause == -EDQUOT)
        return job_end_as_lot_complete(job);
    if (cause == -EINPROGRESS)
        return job_fail(job, RESULT_BUSY,
                        "other jobs have held the last places of lot %s for two minutes; see what "
                        "they wait for, then seat the panel again",
                        job->lot.name);
    return job_refuse(job, code_of_failure(job), "%s", error->text);
}

static int release_cut_short(Db *db, void *context, UNUSED Error *error) {
    lots_release_cut_short(db, ((const Job *)context)->lot.id);
    return 0;
}

static int commit_in_turn(Job *job, bool durable, StoreWork *work) {
    Store *store = job->target->store;
    Micros started = clock_monotonic();
    Error error;
    int r = 0;
    while ((r = store_commit(store, durable, work, job, &error)) == -EINPROGRESS) {
        Micros now = clock_monotonic();
        if (now - started > PLACE_PATIENCE)
            break;
        if (now - started > CUT_SHORT_PATIENCE)
            store_commit(store, false, release_cut_short, job, &error);
        clock_sleep_until(now + PLACE_RETRY_INTERVAL);
    }
    return r < 0 ? refuse_intent(job, r, &error) : 0;
}

int intent_preview(Job *job) {
    Error error;
    int r = store_read(job->target->store, settle_on_serial, job, &error);
    return r < 0 ? refuse_intent(job, r, &error) : 0;
}

int intent_commit(Job *job) {
    return commit_in_turn(job, true, store_intent);
}

static int store_place(Db *db, void *context, UNUSED Error *error) {
    int r = lot_find_place(db, context);
    if (r >= 0)
        lot_hold_place(db, context);
    return r;
}

int intent_commit_place(Job *job) {
    return job_is_for_lot(job) ? commit_in_turn(job, false, store_place) : 0;
}

int intent_commit_owed_hook(Job *job) {
    Error error;
    int r = store_commit(job->target->store, true, store_owed_hook, job, &error);
    return r < 0 ? job_refuse(job, CODE_STORE, "%s", error.text) : 0;
}

/* The serial of a panel that passes unchanged is taken too, and another port may have been first.
 */
static void store_routine_job(Db *db, Job *job) {
    Record *record = job->record;
    Error why;
    if (record->result == RESULT_UNCHANGED && serial_settle(db, job, &why) < 0)
        job_conclude(job, RESULT_REFUSED, CODE_REUSED_SERIAL, "%s", why.text);
    jobs_insert(db, record, ROUTINE_JOB, job->target->config->keep_routine_jobs);
    if (record->result == RESULT_UNCHANGED)
        serial_register(db, job);
}

static int store_outcome(Db *db, void *context, UNUSED Error *error) {
    Job *job = context;
    const Target *target = job->target;
    Record *record = job->record;
    if (job->is_armed)
        owed_hook_remove(db, target->port, hook_names[HOOK_AFTER_WRITE]);
    hook_owe(db, target, HOOK_ON_EMPTY, 0);
    if (record->plan.size == 0) {
        store_routine_job(db, job);
        lot_count_outcome(db, job);
        return 0;
    }
    jobs_update_outcome(db, record);
    if (record->result == RESULT_WRITTEN && target->reading.state == STATE_OK)
        good_edids_add(db, target->port, target->reading.edid);
    serial_conclude(db, job);
    lot_count_outcome(db, job);
    return 0;
}

void intent_commit_outcome(Job *job) {
    Record *record = job->record;
    int64_t id = record->id;
    Error error;
    if (store_commit(job->target->store, true, store_outcome, job, &error) >= 0)
        return;
    record->id = id;
    record->cursor = 0;
    if (!streq(record->message, error.text))
        job_conclude(
            job, (Result)record->result, record->code, "%s%sthis result is not on record, as %s",
            record->message ? record->message : "", record->message ? "; " : "", error.text);
}
