/* The later commits: how a job ended, and each verdict with its effect on the lot. */
#include <assert.h>

#include "daemon/ledger/facts.h"
#include "daemon/rules/revision.h"
#include "daemon/store/good_edids.h"
#include "daemon/store/jobs.h"
#include "daemon/store/lots.h"
#include "daemon/store/outbox.h"
#include "daemon/store/serial_lists.h"
#include "daemon/store/serials.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

void entry_free(Entry *entry) {
    free(entry->port);
    record_free(entry->job);
    bytes_clear(&entry->good_edid);
    members_clear(verdict_members, &entry->verdict);
    free(entry);
}

static void close_serials(Db *db, const Entry *entry) {
    const Record *job = entry->job;
    const Reservation *reservation = &entry->reservation;
    bool has_changed =
        record_passed(job) && !bytes_equal(edid_blocks(job->old), edid_blocks(job->wanted));
    for (size_t i = 0; i < reservation->key_count; i++)
        if (entry->left_nothing)
            serials_withdraw(db, &reservation->keys[i], job->id);
        else if (has_changed)
            serials_merge(db, &reservation->keys[i], job->id);
    if (reservation->claim[0] && entry->left_nothing)
        outbox_add(db, json_pack("{ss ss}", "fact", "release", "claim", reservation->claim));
    if (reservation->list > 0 && reservation->list_entry.row > 0 && entry->left_nothing)
        serial_lists_give_back(db, reservation->list, &reservation->list_entry);
}

static void leave_every_lot(Db *db, const Digest *bytes) {
    for (LotPanel panel; (panel = lot_panels_find_passed(db, bytes)).is_unique;) {
        panel.has_passed = false;
        panel_save(db, NULL, &panel, NULL);
    }
}

/* Before it was reworked, the panel may have passed in other lots with other bytes. */
static void end_serial(Db *db, Bytes chip, bool has_plant) {
    AUTO_BYTES Bytes undamaged = serials_find_undamaged(db, NULL, chip, NULL);
    Bytes edid = undamaged.size > 0 ? undamaged : chip;
    AUTO_HOLDERS Holders history = serials_find_history(db, NULL, edid);
    for (size_t i = 0; i < history.count; i++) {
        Digest bytes = digest_of_edid(history.items[i].edid);
        leave_every_lot(db, &bytes);
    }
    if (has_plant)
        outbox_add(db, json_pack("{ss ss}", "fact", "end", "digest", digest_of_edid(edid).hex));
}

/* A panel that loses its serial leaves every lot, as no report may list a serial that is on no
 * chip. It may have passed at any station, so the plant is told of the bytes that it has lost. */
static void follow_lost_bytes(Db *db, const Entry *entry, bool has_plant) {
    const Record *job = entry->job;
    const Marks *marks = &entry->marks;
    Digest wanted = digest_of_edid(job ? job->wanted : (Bytes){0});
    bool has_lost = job ? entry->reservation.is_granted && job->plan.size > 0 &&
                              !entry->left_nothing &&
                              !(record_passed(job) && digest_equal(&wanted, &marks->whole))
                        : entry->outcome.code == CODE_VOLATILE && marks->has_passed;
    AUTO_RECORD Record *last =
        !job && entry->outcome.code == CODE_VOLATILE ? jobs_find(db, entry->verdict.job) : NULL;
    if (last && record_passed(last))
        end_serial(db, last->wanted, has_plant);
    if (!has_lost || !marks->serial.hex[0])
        return;
    bool ends_serial = !job || entry->reservation.ends_serial;
    if (ends_serial)
        leave_every_lot(db, &marks->whole);
    if (job && ends_serial)
        end_serial(db, job->old, has_plant);
    bool is_in_every_lot = ends_serial || job->action == ACTION_RESTORE;
    if (has_plant && (is_in_every_lot || job->lot))
        claims_tell_undone(db, &marks->whole, is_in_every_lot ? NULL : job->lot,
                           entry->reservation.panel.claim);
}

static void end_job_of_panel(Db *db, LotPanel panel, const Record *job, bool left_nothing) {
    panel_save(db, NULL, &panel, NULL);
    if (job->label && !left_nothing)
        lot_panels_set_label(db, panel.id, job->label);
}

static void store_job(Db *db, Entry *entry, Retention retention) {
    Record *job = entry->job;
    assert(job->result != NO_RESULT && !job->dry_run);
    if (entry->has_run_after_write)
        owed_hook_remove(db, entry->port, hook_names[HOOK_AFTER_WRITE]);
    if (entry->owes_on_empty)
        owed_hook_add(db, entry->port, hook_names[HOOK_ON_EMPTY], 0);
    jobs_save(db, job);
    if (job->plan.size == 0 && !job->lot)
        jobs_mark_routine(db, job, ROUTINE_JOB, retention);
    if (!entry->reservation.is_granted)
        return;
    if (entry->good_edid.size > 0)
        good_edids_add(db, entry->port, entry->good_edid);
    close_serials(db, entry);
    LotPanel panel = lot_panels_find_by_job(db, entry->port, job->id);
    if (panel.id == 0)
        return;
    Ending ending = ending_of_job(job, entry->marks.is_lots_work, entry->left_nothing);
    panel = lot_after_job(panel, &ending);
    panel.last_seen = entry->now.hex[0] ? entry->now : panel.last_seen;
    end_job_of_panel(db, panel, job, entry->left_nothing);
}

/* A job that failed before it had a place has left no row of its own. */
static LotPanel find_panel(Db *db, const Entry *entry) {
    const Outcome *outcome = &entry->outcome;
    LotPanel panel = lot_panels_find_by_seating(db, entry->port, entry->marks.seated_at);
    if (panel.id > 0 || !entry->marks.is_lots_work || outcome->holds_place ||
        !code_counts_against_panel(outcome->code))
        return panel;
    Candidates found = lots_find_candidates(db, entry->port, &entry->marks);
    panel = lot_recognise(&entry->marks, &found, true);
    /* Bytes that changed under the lid were those of a panel that counts, whichever it was. */
    bool has_lost_pass = outcome->code == CODE_VOLATILE && entry->marks.has_passed;
    if ((panel.has_passed && !has_lost_pass) || panel.place == PLACE_HELD)
        return (LotPanel){0};
    panel.seated_at = entry->marks.seated_at;
    /* The open job is what finds a half-written panel again. */
    panel.job = entry->marks.unfinished_job > 0 ? entry->marks.unfinished_job : entry->verdict.job;
    return panel;
}

static void store_outcome(Db *db, Entry *entry, Retention retention) {
    if (entry->verdict.verdict != VERDICT_NONE)
        verdicts_insert(db, &entry->verdict, retention);
    LotPanel before = find_panel(db, entry);
    if (before.lot == 0)
        return;
    LotPanel panel = lot_after_outcome(before, &entry->outcome, &entry->now);
    if (panel.has_passed && !before.has_passed)
        panel.verdict = entry->verdict.cursor;
    panel.last_seen = entry->now.hex[0] ? entry->now : panel.last_seen;
    /* A damaged panel that could not be mended may have passed at another station. */
    bool stays_damaged = panel.claim[0] && panel.failure != CODE_NONE && !panel.good.hex[0] &&
                         entry->marks.unfinished_job == 0 && entry->marks.whole.hex[0] &&
                         !digest_equal(&entry->marks.whole, &entry->marks.found);
    if (stays_damaged)
        panel.good = entry->marks.whole;
    panel_save(db, entry->port, &panel, &entry->verdict);
    if (stays_damaged)
        claims_tell_undone(db, &panel.good, entry->verdict.lot, panel.claim);
    else if (before.claim[0] && before.has_passed && !panel.has_passed &&
             !entry->outcome.holds_place)
        claims_tell_undone(db, &before.good, entry->verdict.lot, before.claim);
}

void entry_pass_on_job(const Entry *entry, Entry *later) {
    for (; entry->job && !entry->is_aside && later &&
           !(later->job && !later->is_aside && streq(later->port, entry->port));
         later = later->next)
        if (streq(later->port, entry->port) && later->marks.seated_at == entry->marks.seated_at)
            later->verdict.job = entry->job->id;
}

typedef struct Batch {
    const Config *config;
    Entry *entries;
    bool is_first;
    Lot lot;
} Batch;

/* A job that was to write stays open until the next chip on its port shows how far it came. */
static void note_stop(Db *db) {
    for (Record *job; (job = jobs_find_running(db)); record_free(job)) {
        job->result = RESULT_INTERRUPTED;
        job->code = CODE_INTERRUPTED;
        job->is_open = job->plan.size > 0;
        record_set_message(job, job->is_open
                                    ? "edidd stopped in mid-job; the old bytes are in the store. "
                                      "The job is finished when the same panel answers on this port"
                                    : "edidd stopped in mid-job, and there was nothing to write");
        jobs_save(db, job);
    }
    for (LotPanel panel; (panel = lot_panels_find_holding(db, PLACE_HELD)).id > 0;) {
        panel = lot_after_stop(panel);
        panel_save(db, NULL, &panel, NULL);
    }
}

static int store_batch(Db *db, void *context, UNUSED Error *error) {
    Batch *batch = context;
    if (batch->is_first)
        note_stop(db);
    Retention retention = {batch->config->keep_routine_jobs, batch->config->plant != NULL};
    for (Entry *entry = batch->entries; entry; entry = entry->next) {
        (entry->job ? store_job : store_outcome)(db, entry, retention);
        follow_lost_bytes(db, entry, batch->config->plant != NULL);
        entry_pass_on_job(entry, entry->next);
    }
    batch->lot = lots_find(db, NULL);
    if (lot_is_open(&batch->lot) && !batch->lot.revision) {
        lot_adopt_revision(&batch->lot, batch->config);
        lots_save(db, &batch->lot);
    }
    return 0;
}

int ledger_commit(Store *store, const Config *config, Entry *entries, bool is_first, Lot *ret_lot,
                  Error *error) {
    Batch batch = {config, entries, is_first, {0}};
    bool is_durable = false;
    for (const Entry *entry = entries; entry; entry = entry->next)
        is_durable |= entry->is_durable;
    int r = store_commit(store, is_durable, store_batch, &batch, error);
    if (r >= 0) {
        *ret_lot = batch.lot;
        return 0;
    }
    lot_clear(&batch.lot);
    for (Entry *entry = entries; entry; entry = entry->next) {
        if (!entry->job)
            continue;
        entry->job->cursor = 0;
        entry->job->id = entry->reservation.is_granted ? entry->job->id : 0;
        entry_pass_on_job(entry, entry->next);
    }
    return r;
}

typedef struct Closing {
    Record *job;
    bool left_nothing;
} Closing;

static int close_job(Db *db, void *context, UNUSED Error *error) {
    const Closing *closing = context;
    Record *job = closing->job;
    jobs_save(db, job);
    LotPanel panel = lot_panels_find_by_job(db, job->port, job->id);
    if (panel.id == 0)
        return 0;
    AUTO_LOT Lot lot = job->lot ? lots_find(db, job->lot) : (Lot){0};
    bool is_lots_work =
        panel.lot == lot.id && record_was_flash(job) && streq(job->profile, lot.profile);
    /* The old bytes may be the next panel's, and then the job's own may still come back. */
    Ending ending = ending_of_job(job, is_lots_work, closing->left_nothing && panel.has_passed);
    bool had_passed = panel.has_passed;
    panel = lot_after_job(panel, &ending);
    if (panel.place == PLACE_HELD)
        panel = lot_after_stop(panel);
    if (had_passed && !panel.has_passed && is_lots_work)
        panel.failure = CODE_INTERRUPTED;
    /* In a plant the panel keeps the place that this job claimed, and loses those from before. */
    json_auto_t *claim = closing->left_nothing ? NULL : outbox_find_claim(db, job->id);
    if (json_has(claim, "lot")) {
        claims_tell_replaced(db, claim);
        if (had_passed && !panel.has_passed)
            panel.claim[0] = '\0';
    }
    end_job_of_panel(db, panel, job, closing->left_nothing);
    return 0;
}

int ledger_close_job(Store *store, Record *job, bool left_nothing, Error *error) {
    return store_commit(store, true, close_job, &(Closing){job, left_nothing}, error);
}
