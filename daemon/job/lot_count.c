#include "daemon/job/lot_count.h"

#include <stdio.h>

#include "daemon/job/choose.h"
#include "daemon/job/lot_panel.h"
#include "daemon/job/serial.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

static void set_outcome(LotPanel *panel, const char *outcome) {
    snprintf(panel->outcome, sizeof(panel->outcome), "%s", outcome ? outcome : "");
}

int job_end_as_lot_complete(Job *job) {
    job->lot_is_complete = true;
    if (job_is_automatic(job))
        return -EAGAIN;
    return job_refuse(job, CODE_LOT_COMPLETE,
                      "lot %s has its %jd good panel%s, so this one is left unwritten; start the "
                      "next lot, then seat the panel again",
                      job->lot.name, (intmax_t)job->lot.quantity,
                      job->lot.quantity == 1 ? "" : "s");
}

/* A job outside the lot may still undo one of the open lot's panels. */
static int read_lot(Db *db, void *context, UNUSED Error *error) {
    Job *job = context;
    job->lot = lots_find(db, job->target->lot);
    if (!job_is_for_lot(job)) {
        lot_clear(&job->lot);
        job->lot = lots_find(db, NULL);
        if (!lot_is_open(&job->lot))
            lot_clear(&job->lot);
        return 0;
    }
    job->list_is_text = serial_lists_find(db, job->lot.list).is_text;
    if (!lot_is_complete(db, &job->lot))
        return 0;
    LotPanel panel = job_find_lot_panel(db, job);
    return lot_panel_has_passed(&panel) ? 0 : -EDQUOT;
}

int job_join_lot(Job *job) {
    if (job->request->is_proposal)
        return 0;
    Error error;
    int r = store_read(job->target->store, read_lot, job, &error);
    if (r == -EDQUOT)
        return job_end_as_lot_complete(job);
    if (r < 0)
        return job_refuse(job, CODE_STORE, "%s", error.text);
    Profile *profile = NULL;
    if (job_is_for_lot(job) &&
        profile_set_find(&job->target->config->profiles, job->lot.profile, &profile, &error) < 0)
        return job_refuse(job, CODE_LOT,
                          "lot %s needs profile %s, which is gone; put it back and reload, or "
                          "start another lot",
                          job->lot.name, job->lot.profile);
    return 0;
}

/* The panel that a job other than the lot's would make good again, as by undoing a restore. */
static LotPanel find_undone(Db *db, const Job *job) {
    Digest wanted = digest_of_edid(job->record->wanted);
    LotPanel panel = lot_panels_find_last(db, job->lot.id, job->target->port);
    if (!job_seating_is_of(job, &panel) || !digest_equal(&panel.good, &wanted))
        panel = lot_panels_find_by_good(db, job->lot.id, &wanted);
    return lot_panel_has_passed(&panel) || panel.hold == HOLD_RUNNING ? (LotPanel){0} : panel;
}

/* Bytes that were there already are this lot's work only if one of its jobs may have left them, or
 * if their label is new. Any other such panel has been seated again. */
static bool passes_as_new(Db *db, const Job *job, const LotPanel *panel) {
    Digest now = digest_of_edid(job_panel(job));
    return digest_equal(&panel->good, &now) || serial_is_new(db, job);
}

int lot_find_place(Db *db, Job *job) {
    const Lot *lot = &job->lot;
    job->lot_panel = (LotPanel){0};
    job->makes_lot_panel = false;
    if (lot->id == 0 || (!job_is_for_lot(job) && !job_has_work(job)))
        return 0;
    LotPanel panel = job_is_for_lot(job) ? job_find_lot_panel(db, job) : find_undone(db, job);
    if (job_is_for_lot(job) ? !job_has_work(job) &&
                                  (lot_panel_has_passed(&panel) || !passes_as_new(db, job, &panel))
                            : panel.id == 0)
        return 0;
    if (lot->quantity > 0 && !lot_panel_has_passed(&panel)) {
        int64_t free_places = lot->quantity - lots_count_passed(db, lot->id);
        if (free_places <= 0)
            return -EDQUOT;
        if (free_places <= lots_count_held(db, lot->id, panel.id))
            return -EINPROGRESS;
    }
    job->lot_panel = panel;
    job->makes_lot_panel = true;
    return 0;
}

static void save_panel(Db *db, const Job *job, LotPanel *panel) {
    const Record *record = job->record;
    const Record *unfinished = job->target->unfinished;
    /* The open job is what finds a half-written panel again. */
    panel->job = unfinished && record->plan.size == 0 ? unfinished->id : record->id;
    panel->seated_at = (int64_t)job->seated_at;
    Bytes left = job->target->reading.edid;
    panel->last_seen = digest_of_edid(left.size > 0 ? left : job->found);
    lot_panels_save(db, job->lot.id, job->target->port, panel);
}

void lot_hold_place(Db *db, Job *job) {
    LotPanel *panel = &job->lot_panel;
    if (!job->makes_lot_panel)
        return;
    if (job_is_for_lot(job)) {
        panel->is_unique = job->serial_use != SERIAL_COPIED;
        job_note_arrival(job, panel);
    }
    if (!lot_panel_has_passed(panel)) {
        panel->hold = HOLD_RUNNING;
        panel->good = digest_of_edid(job->record->wanted);
    }
    save_panel(db, job, panel);
}

/* What is wrong with the station or the request says nothing about the panel. */
static bool is_fault_of_panel(const Job *job) {
    static const Code others[] = {CODE_BUSY,      CODE_LIFTED,        CODE_CHANGED,
                                  CODE_READ_ONLY, CODE_NO_PROFILE,    CODE_NEEDS_LABEL,
                                  CODE_USAGE,     CODE_SERIALS_SPENT, CODE_LOT_COMPLETE,
                                  CODE_STORE,     CODE_NO_PANEL,      CODE_PERMISSION,
                                  CODE_LOT};
    for (size_t i = 0; i < ARRAY_SIZE(others); i++)
        if (job->record->code == others[i])
            return false;
    return true;
}

static void count_failure(const Job *job, LotPanel *panel) {
    const Record *record = job->record;
    Digest now = digest_of_edid(job->target->reading.edid);
    bool may_be_finished = record->plan.size > 0 && !job_left_nothing(job);
    if (lot_panel_has_passed(panel) && (record->plan.size == 0 || digest_equal(&now, &panel->good)))
        return;
    if (may_be_finished)
        panel->good = digest_of_edid(record->wanted);
    else if (record->plan.size > 0)
        panel->good = (Digest){0};
    if (is_fault_of_panel(job))
        set_outcome(panel, code_name(record->code));
}

static void count_pass(const Job *job, LotPanel *panel) {
    /* As with an image outside its profile's datasheet: no good panel, however it was written. */
    bool fails = job->record->result == RESULT_WRITTEN && job_is_for_lot(job) &&
                 streq(job->verdict(job->context), "fail");
    set_outcome(panel, fails ? code_name(CODE_MISMATCH) : OUTCOME_PASSED);
    panel->good = fails ? (Digest){0} : digest_of_edid(job->record->wanted);
}

/* Bytes that many panels share show that this is one of the lot's only with more to go by. */
static LotPanel find_overwritten(Db *db, int64_t lot, const Record *record, bool was_watched) {
    Digest old = digest_of_edid(record->old);
    Digest wanted = digest_of_edid(record->wanted);
    LotPanel panel = lot_panels_find_passed(db, lot, &old);
    bool is_known = panel.is_unique || was_watched || streq(record->action, "restore");
    return is_known && !digest_equal(&old, &wanted) ? panel : (LotPanel){0};
}

static void uncount_overwritten(Db *db, const Job *job) {
    if (job->record->plan.size == 0 || job_left_nothing(job))
        return;
    LotPanel last = lot_panels_find_last(db, job->lot.id, job->target->port);
    /* The job that was cut short has taken it out already. */
    if (job->target->unfinished && last.job == job->target->unfinished->id)
        return;
    LotPanel panel = find_overwritten(db, job->lot.id, job->record, job_seating_is_of(job, &last));
    if (panel.id == 0)
        return;
    set_outcome(&panel, NULL);
    save_panel(db, job, &panel);
}

/* For a job of the lot that held no place. */
static void count_without_place(Db *db, const Job *job) {
    bool passed = result_passed((Result)job->record->result);
    if (job->found.size == 0 || (!passed && !is_fault_of_panel(job)))
        return;
    LotPanel panel = job_find_lot_panel(db, job);
    if (lot_panel_has_passed(&panel) || (passed && panel.id == 0))
        return;
    job_note_arrival(job, &panel);
    set_outcome(&panel, code_name(job->record->code));
    save_panel(db, job, &panel);
}

void lot_count_outcome(Db *db, Job *job) {
    LotPanel *panel = &job->lot_panel;
    if (job->lot.id == 0)
        return;
    if (!job_is_for_lot(job))
        uncount_overwritten(db, job);
    if (!job->makes_lot_panel) {
        if (job_is_for_lot(job))
            count_without_place(db, job);
        return;
    }
    panel->hold = HOLD_NONE;
    if (result_passed((Result)job->record->result))
        count_pass(job, panel);
    else
        count_failure(job, panel);
    save_panel(db, job, panel);
}

void lot_count_abandoned(Db *db, const Record *record) {
    AUTO_LOT Lot lot = lots_find(db, record->lot);
    LotPanel panel = lot_panels_find_by_job(db, lot.id, record->port, record->id);
    if (panel.hold == HOLD_NONE)
        return;
    panel.hold = HOLD_NONE;
    set_outcome(&panel, code_name(CODE_INTERRUPTED));
    lot_panels_save(db, lot.id, record->port, &panel);
}

bool lot_count_completed(Db *db, const Record *record) {
    AUTO_LOT Lot lot = lots_find(db, record->lot);
    LotPanel panel = lot_panels_find_by_job(db, lot.id, record->port, record->id);
    Digest wanted = digest_of_edid(record->wanted);
    if (panel.id == 0 || (!job_was_flash(record) && !digest_equal(&panel.good, &wanted))) {
        if (panel.id == 0 && lot_is_open(&lot))
            panel = find_overwritten(db, lot.id, record, false);
        set_outcome(&panel, NULL);
        if (panel.id > 0)
            lot_panels_save(db, lot.id, record->port, &panel);
        return true;
    }
    if (lot.quantity > 0 && !lot_panel_has_passed(&panel) &&
        lots_count_passed(db, lot.id) + lots_count_held(db, lot.id, panel.id) >= lot.quantity)
        return false;
    set_outcome(&panel, OUTCOME_PASSED);
    panel.hold = HOLD_NONE;
    panel.good = wanted;
    lot_panels_save(db, lot.id, record->port, &panel);
    return true;
}
