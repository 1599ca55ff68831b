/* A job's first commit: its number, its serial, its place in a lot and the old bytes. */
#include <stdio.h>
#include <string.h>

#include "daemon/ledger/facts.h"
#include "daemon/store/jobs.h"
#include "daemon/store/lots.h"
#include "daemon/store/outbox.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

#define PLACE_RETRY_INTERVAL (20 * MILLIS)
/* After a start, every seated chip has been read well within this time. */
#define CUT_SHORT_PATIENCE (5 * SECONDS)
#define PLACE_PATIENCE (120 * SECONDS)
/* A place in a plant may be held by a station that is never heard from again. */
#define PLANT_PLACE_PATIENCE (10 * SECONDS)
#define PLANT_RETRY_INTERVAL (100 * MILLIS)

Candidates lots_find_candidates(Db *db, const char *port, const Marks *marks) {
    Candidates found = {
        .of_seating = lot_panels_find_by_seating(db, port, marks->seated_at),
        .last_on_port = lot_panels_find_last(db, port),
        .with_bytes = lot_panels_find_by_good(db, marks->lot, &marks->whole),
        .with_label = lot_panels_find_by_arrival(db, marks->lot, &marks->label),
        .with_serial = lot_panels_find_by_arrival(db, marks->lot, &marks->serial),
        .serial_is_common = lot_panels_arrival_has_passed(db, &marks->serial),
    };
    if (marks->unfinished_job > 0)
        found.of_unfinished = lot_panels_find_by_job(db, port, marks->unfinished_job);
    AUTO_RECORD Record *last = jobs_find(db, found.last_on_port.job);
    found.last_was_written = last && last->result == RESULT_WRITTEN && record_was_flash(last);
    return found;
}

/* A flash of the lot's profile on a seating that belongs to it, or the finishing of one. */
static bool is_lots_work(const Record *record, const Record *unfinished, const Lot *lot) {
    if (lot->id == 0 || !streq(lot->name, record->lot))
        return false;
    if (record->action == ACTION_FLASH)
        return !record->profile || streq(record->profile, lot->profile);
    return (record->action == ACTION_RECOVER || record->action == ACTION_REPAIR) && unfinished &&
           record_was_flash(unfinished) && streq(unfinished->profile, lot->profile);
}

static int64_t find_half_done(Db *db, const Draft *draft, const char *lot) {
    if (draft->unfinished)
        return draft->unfinished->id;
    for (int64_t before = INT64_MAX; !edid_is_intact(draft->found);) {
        AUTO_RECORD Record *job = jobs_find_half_done(db, lot, before);
        if (!job)
            break;
        AUTO_PLAN Plan plan = {0};
        Bytes wanted = bytes_prefix(job->wanted, draft->chip.size);
        if (!bytes_equal(bytes_prefix(job->old, wanted.size),
                         bytes_prefix(draft->chip, wanted.size)) &&
            plan_unpack(job->plan, job->wanted.size, &plan) >= 0 &&
            plan_is_mixture(&plan, record_start(job), wanted, draft->chip))
            return job->id;
        before = job->id;
    }
    return 0;
}

/* Another station may have undone a PASS that this store still has. */
static LotPanel recognise(const Draft *draft, const Lot *lot, const Marks *marks,
                          const Candidates *found, bool takes_lookalike) {
    LotPanel panel = lot_recognise(marks, found, takes_lookalike);
    if (lot->figures && marks->is_lots_work &&
        streq(inquiry_find_place(draft->inquiry, &panel.good, lot->name), "free"))
        panel.has_passed = false;
    return panel;
}

typedef struct Viewing {
    const Draft *draft;
    LotView *view;
} Viewing;

static int view_lot(Db *db, void *context, UNUSED Error *error) {
    const Draft *draft = ((Viewing *)context)->draft;
    LotView *view = ((Viewing *)context)->view;
    const Record *record = draft->record;
    lot_clear(&view->lot);
    view->lot = lots_find(db, record->lot);
    if (!record->lot && !lot_is_open(&view->lot))
        lot_clear(&view->lot);
    Marks *marks = &view->marks;
    marks->lot = view->lot.id;
    marks->is_lots_work = is_lots_work(record, draft->unfinished, &view->lot);
    marks->unfinished_job = draft->unfinished ? draft->unfinished->id : 0;
    marks->found = digest_of_edid(draft->found);
    if (inquiry_is_on(draft->inquiry))
        serials_consult(db, draft->inquiry, draft->panel);
    AUTO_BYTES Bytes undamaged =
        serials_find_undamaged(db, draft->inquiry, draft->panel, view->lot.name);
    Bytes whole = undamaged.size > 0 ? undamaged : draft->panel;
    marks->whole = marks->is_lots_work
                       ? serials_digest_in_lot(db, draft->inquiry, &view->lot, whole)
                       : digest_of_edid(whole);
    const json_t *known = inquiry_find_panel(draft->inquiry, &marks->whole);
    const char *place = inquiry_find_place(draft->inquiry, &marks->whole, view->lot.name);
    /* This store's own PASS may still be on its way. */
    view->is_unproven = known && !streq(place, "passed") &&
                        (place ? !lot_panels_find_by_good(db, marks->lot, &marks->whole).has_passed
                               : outbox_find_job(db, json_get_text(known, "claim")) == 0);
    view->is_scrapped =
        scrapped_has(db, marks->whole.hex) || json_get_bool(known, "is_scrapped") ||
        (!edid_is_intact(draft->panel) && serials_is_scrapped(db, draft->inquiry, draft->panel));
    if (!marks->is_lots_work || !lot_is_complete(&view->lot))
        return 0;
    Candidates found = lots_find_candidates(db, record->port, marks);
    LotPanel panel = recognise(draft, &view->lot, marks, &found, true);
    view->has_no_room = !panel.has_passed && !streq(place, "passed") && !streq(place, "held");
    view->half_done_by = view->has_no_room ? find_half_done(db, draft, view->lot.name) : 0;
    return 0;
}

int ledger_view_lot(Store *store, const Draft *draft, LotView *view, Error *error) {
    return inquiry_read(draft->inquiry, store, view_lot, &(Viewing){draft, view}, error);
}

int ledger_plan(const Draft *draft, Plan *ret, Error *error) {
    const PortConfig *settings = draft->settings;
    Bytes wanted = draft->record->wanted;
    if (plan_write(draft->chip, wanted, settings->page_size, ret) >= 0)
        return 0;
    if (settings->eeprom_size == 0)
        return error_set(error, -EDOM,
                         "the chip's blocks read alike, so it may be shorter than the image, and "
                         "no page can test that safely; set eeprom.size for this port");
    *ret = plan_rewrite(draft->chip, wanted, settings->page_size);
    return 0;
}

/* One try. It works on copies, so that a refusal or a failed commit leaves the job as it was. */
typedef struct Attempt {
    Draft draft;
    const LotView *view;
    bool writes;
    Grant grant;
    Code refusal;

    /* With a plant. */
    json_t *claim;
    bool must_ask;         /* for the claim, and not only tell of it */
    const json_t *granted; /* the claim that a rehearsal has got; or NULL */
} Attempt;

static void attempt_clear(Attempt *attempt) {
    record_free(attempt->grant.record);
    plan_clear(&attempt->grant.plan);
    json_decref(attempt->claim);
}

static LotPanel find_undone(Db *db, int64_t job_id, const Digest *bytes) {
    AUTO_RECORD Record *job = jobs_find(db, job_id);
    if (!job || !job->lot)
        return (LotPanel){0};
    LotPanel panel = lot_panels_find_by_job(db, job->port, job->id);
    AUTO_LOT Lot lot = lots_find(db, job->lot);
    /* Later jobs of its seating may have taken its row, which is as good as any with its bytes. */
    if (!panel.has_passed && record_was_flash(job) && job->result == RESULT_WRITTEN)
        panel = lot_panels_find_by_good(db, lot.id, bytes);
    return digest_equal(&panel.good, bytes) ? panel : (LotPanel){0};
}

static Code admit(Db *db, Attempt *attempt, const Lot *lot, bool *ret_may_wait, Error *error) {
    const Draft *draft = &attempt->draft;
    Marks marks = marks_of_draft(attempt->view->marks, draft);
    /* A restore names its job, and with that the lot. */
    marks.has_passed = draft->has_passed && attempt->view->undoes == 0;
    Intent intent = {.writes = attempt->writes,
                     .is_fixture = draft->is_fixture,
                     .has_own_serial = draft->numbering.use != SERIAL_COPIED,
                     .is_new_work = !attempt->writes && serials_are_new_work(db, draft, lot),
                     .wanted = digest_of_edid(draft->record->wanted)};
    Candidates found = lots_find_candidates(db, draft->record->port, &marks);
    intent.is_new_work &= !found.with_bytes.has_passed;
    intent.is_new_work |=
        inquiry_find_place(draft->inquiry, &intent.wanted, lot->figures ? lot->name : NULL) != NULL;
    found.with_wanted = lot_panels_find_by_good(db, marks.lot, &intent.wanted);
    found.undone = find_undone(db, attempt->view->undoes, &marks.whole);
    LotPanel panel = recognise(draft, lot, &marks, &found, intent.writes);
    int64_t others = lot_panels_count_places(db, lot->id, panel.id);
    *ret_may_wait = others > 0;
    /* The quantity of a shared lot is the plant's to keep. */
    Admission admission =
        lot_admit(lot->figures ? &(Lot){0} : lot, others, &marks, &intent, &panel);
    attempt->must_ask =
        lot->figures && (admission == ADMIT_PLACE ||
                         (admission == ADMIT_KNOWN && intent.writes && marks.is_lots_work));
    if (admission == ADMIT_COMPLETE)
        return CODE_LOT_COMPLETE;
    if (admission == ADMIT_LATER)
        return error_set(error, CODE_BUSY,
                         "other jobs have held the last places of lot %s for two minutes; see what "
                         "they wait for, then seat the panel again",
                         lot->name ? lot->name : "");
    if (admission != ADMIT_APART)
        attempt->grant.reservation.panel = panel;
    return CODE_NONE;
}

/* Half-written chips can look alike, so a serial that another job has left on this one comes first.
 */
static void follow_unfinished(Db *db, const Draft *draft, const Lot *lot, json_t *claim) {
    json_auto_t *cut_short = outbox_find_claim(db, draft->unfinished->id);
    AUTO_BYTES Bytes whole = serials_find_undamaged(db, draft->inquiry, draft->found, lot->name);
    Digest shown = digest_of_edid(whole);
    const char *place = inquiry_find_place(draft->inquiry, &shown, lot->name);
    json_t *replaced = json_object_get(claim, "replaced");
    if (streq(place, "held") && !streq(shown.hex, json_get_text(cut_short, "digest"))) {
        json_array_extend(replaced,
                          json_object_get(inquiry_find_panel(draft->inquiry, &shown), "places"));
    } else if (json_has(cut_short, "lot")) {
        json_set_text(claim, "takes_over", json_get_text(cut_short, "id"));
        json_array_extend(replaced, json_object_get(cut_short, "replaced"));
    }
}

static void make_claim(Db *db, Attempt *attempt, const Lot *lot) {
    const Draft *draft = &attempt->draft;
    const Reservation *reservation = &attempt->grant.reservation;
    json_t *claim = attempt->claim = claim_of_draft(draft);
    if (attempt->must_ask)
        json_set_text(claim, "lot", lot->name);
    /* The plant may have yet to hear of a PASS, and would free that place as an unused one. */
    if (attempt->must_ask && !reservation->panel.has_passed)
        json_set_text(claim, "takes_over", reservation->panel.claim);
    if (attempt->must_ask && draft->unfinished)
        follow_unfinished(db, draft, lot, claim);
    if (lot->figures && reservation->list_entry.row > 0) {
        json_set_text(claim, "list", json_get_text(draft->inquiry->next, "list"));
        json_set_int(claim, "row", reservation->list_entry.row);
    }
    const Digest *replaced = &attempt->view->marks.whole;
    json_set_text(claim, "replaces", replaced->hex);
    json_array_extend(json_object_get(claim, "replaced"),
                      json_object_get(inquiry_find_panel(draft->inquiry, replaced), "places"));
    attempt->must_ask |= serials_fill_claim(db, draft, attempt->writes, claim);
}

static Code decide(Db *db, Attempt *attempt, Error *error) {
    Grant *grant = &attempt->grant;
    Record *record = grant->record;
    const Lot *viewed = &attempt->view->lot;
    AUTO_LOT Lot lot = viewed->id > 0 ? lots_find(db, viewed->name) : (Lot){0};
    grant->reservation.list = lot.list;
    if (lot.figures && attempt->view->marks.is_lots_work && !inquiry_is_on(attempt->draft.inquiry))
        return error_set(error, CODE_PLANT,
                         "lot %s is a plant's, and the configuration has no `plant`; put that "
                         "back, or start another lot",
                         lot.name);
    Code code =
        serials_decide(db, &attempt->draft, record, &lot, &grant->reservation.list_entry, error);
    if ((code == CODE_NONE || code == CODE_REUSED_SERIAL) &&
        serials_is_scrapped(db, attempt->draft.inquiry, record->wanted))
        return error_set(
            error, CODE_SCRAPPED,
            "this is the serial of a panel that was scrapped, and no waiver frees it; use another");
    bool may_wait = false;
    Code by_lot = record->dry_run ? CODE_NONE : admit(db, attempt, &lot, &may_wait, error);
    /* A job that fails may give its entry back to the list. */
    if (by_lot == CODE_NONE && code == CODE_SERIALS_SPENT && lot.list > 0 && may_wait)
        return CODE_BUSY;
    if (by_lot != CODE_NONE || code != CODE_NONE)
        return by_lot != CODE_NONE ? by_lot : code;
    if (ledger_plan(&attempt->draft, &grant->plan, error) < 0)
        return CODE_TOO_LARGE;
    record->pages_planned = (int64_t)grant->plan.count;
    record->recovers = attempt->draft.unfinished ? attempt->draft.unfinished->id : 0;
    record_note_serial(record);
    grant->reservation.ends_serial = serials_are_overwritten(db, &attempt->draft);
    if (inquiry_is_on(attempt->draft.inquiry))
        make_claim(db, attempt, &lot);
    return CODE_NONE;
}

/* False if the store has changed since the rehearsal, so that the claim is not the one needed. */
static bool keep_claim(Db *db, Attempt *attempt) {
    Reservation *reservation = &attempt->grant.reservation;
    const json_t *claim = attempt->granted ? attempt->granted : attempt->claim;
    if (attempt->granted
            ? !streq(json_get_text(claim, "digest"), json_get_text(attempt->claim, "digest")) ||
                  json_has(claim, "lot") != json_has(attempt->claim, "lot")
            : attempt->must_ask)
        return false;
    if (attempt->granted || json_array_size(json_object_get(claim, "takes")) > 0) {
        snprintf(reservation->claim, sizeof(reservation->claim), "%s", json_get_text(claim, "id"));
        outbox_add_claim(db, claim, attempt->grant.record->id);
    }
    if (json_has(claim, "lot"))
        memcpy(reservation->panel.claim, reservation->claim, sizeof(reservation->claim));
    return true;
}

static void take_over(Db *db, const Record *unfinished, int64_t job) {
    AUTO_RECORD Record *closed = record_copy(unfinished);
    AUTO_FREE char *message = xasprintf("cut short; job %jd took over", (intmax_t)job);
    record_set_message(closed, message);
    closed->result = RESULT_INTERRUPTED;
    closed->code = CODE_INTERRUPTED;
    closed->is_open = false;
    jobs_save(db, closed);
}

static int reserve(Db *db, void *context, Error *error) {
    Attempt *attempt = context;
    const Draft *draft = &attempt->draft;
    Record *record = attempt->grant.record;
    Reservation *reservation = &attempt->grant.reservation;
    attempt->refusal = decide(db, attempt, error);
    if (attempt->refusal != CODE_NONE || record->dry_run)
        return attempt->refusal != CODE_NONE ? -ECANCELED : 0;
    if (attempt->writes)
        record->plan = plan_pack(&attempt->grant.plan);
    record->is_open = true;
    jobs_save(db, record);
    reservation->is_granted = true;
    if (!keep_claim(db, attempt)) {
        attempt->refusal = error_set(error, CODE_BUSY, "the store keeps changing; try again");
        return -ECANCELED;
    }
    serials_register(db, draft, reservation);
    if (!attempt->claim && reservation->key_count > 0)
        outbox_set_untold(db, true);
    if (reservation->panel.lot > 0) {
        reservation->panel.job = record->id;
        reservation->panel.seated_at = attempt->view->marks.seated_at;
        reservation->panel.last_seen = attempt->view->marks.found;
        panel_save(db, record->port, &reservation->panel, NULL);
    }
    if (draft->unfinished)
        take_over(db, draft->unfinished, record->id);
    if (attempt->writes && draft->settings->hooks[HOOK_AFTER_WRITE].count > 0)
        owed_hook_add(db, record->port, hook_names[HOOK_AFTER_WRITE], record->id);
    return 0;
}

static int release_cut_short(Db *db, UNUSED void *context, UNUSED Error *error) {
    for (LotPanel panel; (panel = lot_panels_find_holding(db, PLACE_CUT_SHORT)).id > 0;) {
        panel.place = PLACE_NONE;
        panel_save(db, NULL, &panel, NULL);
    }
    return 0;
}

static Attempt attempt_new(const Draft *draft, const LotView *view, bool writes) {
    Attempt attempt = {*draft, view, writes, .grant.record = record_copy(draft->record)};
    attempt.draft.record = attempt.grant.record;
    inquiry_begin_run(draft->inquiry);
    return attempt;
}

static int rehearse(Db *db, void *context, Error *error) {
    Attempt *attempt = context;
    attempt->refusal = decide(db, attempt, error);
    return 0;
}

/* It decides as the commit will, with no effect on the store, until the plant has granted what that
 * needs. Sets no claim where none is needed. */
static Code ask_plant(Store *store, const Draft *draft, const LotView *view, bool writes,
                      json_t **ret, Error *error) {
    Inquiry *inquiry = draft->inquiry;
    for (Micros started = clock_monotonic(); clock_monotonic() - started < PLANT_PLACE_PATIENCE;) {
        CLEANUP(attempt_clear) Attempt attempt = attempt_new(draft, view, writes);
        if (store_read(store, rehearse, &attempt, error) < 0)
            return CODE_STORE;
        bool claims = attempt.refusal == CODE_NONE && attempt.must_ask && !draft->record->dry_run;
        /* A claim checks the facts itself, which saves asking for them. */
        if (!claims && inquiry_ask(inquiry))
            continue;
        if (inquiry->wish)
            return error_set(error, CODE_PLANT, "%s", inquiry->failure.text);
        if (attempt.refusal == CODE_SERIALS_SPENT &&
            json_get_bool(json_object_get(inquiry->next, "lot"), "complete"))
            return CODE_LOT_COMPLETE;
        Code code = claims ? inquiry_claim(inquiry, attempt.claim, error) : attempt.refusal;
        if (claims && code == CODE_NONE)
            *ret = TAKE(attempt.claim);
        if (!claims || code != CODE_CHANGED)
            return code;
    }
    return error_set(error, CODE_BUSY,
                     "other stations took each serial first; seat the panel again");
}

static Code try_once(Store *store, const Draft *draft, const LotView *view, bool writes, Grant *ret,
                     Error *error) {
    json_auto_t *granted = NULL;
    Code code = inquiry_is_on(draft->inquiry)
                    ? ask_plant(store, draft, view, writes, &granted, error)
                    : CODE_NONE;
    if (code != CODE_NONE)
        return code;
    CLEANUP(attempt_clear) Attempt attempt = attempt_new(draft, view, writes);
    attempt.granted = granted;
    int r = draft->record->dry_run ? store_read(store, reserve, &attempt, error)
                                   : store_commit(store, writes, reserve, &attempt, error);
    if (r >= 0) {
        *ret = TAKE(attempt.grant);
        return CODE_NONE;
    }
    if (granted)
        plant_release(draft->inquiry->plant, json_get_text(granted, "id"));
    /* Another port's job has taken the plant's serial since the rehearsal. */
    if (r == -ECANCELED && granted && draft->inquiry->wish)
        return CODE_BUSY;
    return r == -ECANCELED ? attempt.refusal : CODE_STORE;
}

Code ledger_reserve(Store *store, const Draft *draft, const LotView *view, bool writes, Grant *ret,
                    Error *error) {
    bool is_shared = view->lot.figures != NULL;
    for (Micros started = clock_monotonic();;) {
        Code code = try_once(store, draft, view, writes, ret, error);
        Micros now = clock_monotonic();
        if (code != CODE_BUSY ||
            now - started > (is_shared ? PLANT_PLACE_PATIENCE : PLACE_PATIENCE))
            return code;
        /* The verdicts that would free a place cannot be recorded either. */
        if (store_check(store, error) < 0)
            return CODE_STORE;
        if (now - started > CUT_SHORT_PATIENCE)
            store_commit(store, false, release_cut_short, NULL, error);
        clock_sleep_until(now + (is_shared ? PLANT_RETRY_INTERVAL : PLACE_RETRY_INTERVAL));
    }
}
