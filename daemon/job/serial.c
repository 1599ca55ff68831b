#include "daemon/job/serial.h"

#include <string.h>

#include "daemon/job/choose.h"
#include "daemon/job/serial_rule.h"
#include "daemon/store/jobs.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

enum {
    /* What many makers put where they have no serial. */
    PLACEHOLDER_SERIAL = 0x01010101
};

/* False for bytes with no serial. */
static bool unit_of(Bytes edid, EdidIdentity *ret) {
    return edid_identity(edid, ret) && ret->serial > 0;
}

/* Manufacturer, product and serial, read even from a chip that is half written. */
static bool is_same_unit(Bytes a, Bytes b) {
    return a.size >= EDID_WEEK && b.size >= EDID_WEEK &&
           memcmp(a.data + EDID_MANUFACTURER, b.data + EDID_MANUFACTURER,
                  EDID_WEEK - EDID_MANUFACTURER) == 0;
}

static bool is_by_unfinished(const Job *job, const Holder *holder) {
    return job->target->unfinished && job->target->unfinished->id == holder->job;
}

static SerialStanding standing_of_panel(Db *db, const Job *job) {
    EdidIdentity own;
    if (!unit_of(job_panel(job), &own))
        return STANDING_UNKNOWN;
    AUTO_HOLDERS Holders holders = serials_holders(db, &own);
    /* The job that was cut short had let it keep the serial. */
    if (holders.count > 0 && is_by_unfinished(job, holders.items) &&
        holders.items[0].claim == CLAIM_ISSUED)
        return STANDING_OWN;
    return holders_standing(&holders, job_panel(job));
}

typedef struct Question {
    const Job *job;
    SerialStanding standing;
} Question;

static int ask_standing(Db *db, void *context, UNUSED Error *error) {
    Question *question = context;
    question->standing = standing_of_panel(db, question->job);
    return 0;
}

/* Under another manufacturer or product, the same number is another serial. */
static bool stays_same_model(const Job *job, uint32_t serial) {
    AUTO_BYTES Bytes after = {0};
    Error ignored;
    return profile_render(job->profile, &job->target->settings->set, job_panel(job),
                          &(Unit){.serial = serial, .label = "1"}, &after, &ignored) == 0 &&
           is_same_unit(after, job_panel(job));
}

static void note_overlap(Job *job, uint32_t own) {
    const UnitRules *rules = &job->profile->unit;
    if (own >= rules->first && own <= rules->last && !job->target->unfinished)
        error_format(&job->alert,
                     "a panel arrived with serial %u, which lies in the range %u to %u of profile "
                     "%s, so it gets a new one. If a supplier or another station uses these "
                     "numbers, give the counter a range of its own",
                     own, rules->first, rules->last, job->profile->name);
}

void serial_use_counter(Job *job) {
    job->serial_use = SERIAL_COUNTED;
    job->record->serial_source = xstrdup("counter");
    /* A stand-in, so that the rest of the image can be checked. */
    job->unit.serial = job->profile->unit.first;
}

int serial_choose(Job *job) {
    const UnitRules *rules = &job->profile->unit;
    if (rules->serial == SERIAL_NONE)
        return 1;
    Bytes panel = job_panel(job);
    EdidIdentity own;
    bool has_own = edid_is_intact(panel) && unit_of(panel, &own);
    if (job->unit.serial > 0) {
        job->serial_use = SERIAL_SCANNED;
        job->record->serial_source = xstrdup("given");
        return has_own && own.serial == job->unit.serial;
    }
    Question question = {.job = job};
    Error error;
    if (has_own && store_read(job->target->store, ask_standing, &question, &error) < 0)
        return job_refuse(job, CODE_STORE, "%s", error.text);
    if (has_own && serial_may_stay(job->profile, panel, question.standing) &&
        stays_same_model(job, own.serial)) {
        job->serial_use = SERIAL_KEPT;
        job->unit.serial = own.serial;
        return 1;
    }
    if (rules->serial == SERIAL_GIVEN)
        return job_wait_for_label(job, "this profile takes the serial from the label");
    if (has_own && !serial_may_stay(job->profile, panel, question.standing))
        note_overlap(job, own.serial);
    serial_use_counter(job);
    return 0;
}

/* Passes over the number that the panel arrived with, and one that would leave it holding the bare
 * image: a supplier's panels would look like that one ever after. */
static int take_next_serial(Db *db, Job *job, Error *error) {
    const UnitRules *rules = &job->profile->unit;
    EdidIdentity model = {0};
    EdidIdentity own = {0};
    edid_identity(job->record->wanted, &model);
    edid_identity(job_panel(job), &own);
    uint32_t serial = 0;
    while ((serial = serials_next_after(db, &model, rules->first, rules->last, serial)) > 0) {
        job->unit.serial = serial;
        int r = job_render(job, error);
        if (r < 0)
            return r;
        if (serial != own.serial &&
            !bytes_equal(job->record->wanted, edid_blocks(job->profile->image)))
            return 0;
    }
    return error_set(error, -ERANGE,
                     "the serial range %u to %u of profile %s is spent; give it a new range and "
                     "reload",
                     rules->first, rules->last, job->profile->name);
}

/* One byte off, or with the serial in place and no more amiss than a write cut short leaves. */
static bool is_damaged_copy(const Job *job, const Record *written) {
    Bytes chip = job->target->chip;
    Bytes wanted = bytes_prefix(written->wanted, chip.size);
    if (edid_is_intact(job->target->reading.edid))
        return false;
    AUTO_PLAN Plan plan = {0};
    return count_differences(chip, wanted) == 1 ||
           (is_same_unit(chip, wanted) && record_start(written).size >= wanted.size &&
            plan_unpack(written->plan, written->wanted.size, &plan) >= 0 &&
            plan_is_mixture(&plan, record_start(written), wanted, chip));
}

/* A display has no seatings, but it stays on its port. */
static bool display_had(Db *db, const Job *job, Bytes edid) {
    if (job->target->kind == BUS_FIXTURE)
        return false;
    CLEANUP(record_freep) Record *last = jobs_find_last_write(db, job->target->port);
    return last && bytes_equal(edid_blocks(last->wanted), edid_blocks(job_panel(job))) &&
           is_same_unit(last->old, edid);
}

/* Whether the panel that is there is the one that has, or last had, the wanted serial. */
static bool is_holder(Db *db, const Job *job, const Holders *holders) {
    const Holder *last = holders->items;
    Bytes panel = edid_blocks(job_panel(job));
    if (holders_find_owner(holders, panel) || is_by_unfinished(job, last) ||
        (last->edid.size > 0 ? bytes_equal(last->edid, panel)
                             : is_same_unit(panel, job->record->wanted)))
        return true;
    CLEANUP(record_freep) Record *record = jobs_find(db, last->job);
    return record && (job_in_this_seating(job, record) || is_damaged_copy(job, record) ||
                      display_had(db, job, job->record->wanted));
}

/* The newest job that gave the serial to one panel, with other bytes than these. */
static const Holder *find_other_owner(const Holders *holders, Bytes edid, bool counts_files) {
    const Holder *found = NULL;
    for (size_t i = 0; i < holders->count; i++) {
        const Holder *holder = &holders->items[i];
        if (holder->claim == CLAIM_SHARED || (holder->claim == CLAIM_FILE && !counts_files))
            continue;
        if (edid.size > 0 && bytes_equal(holder->edid, edid))
            return NULL;
        found = found ? found : holder;
    }
    return found;
}

/* The job that stands in the way of the wanted serial, or NULL. */
static const Holder *find_obstacle(Db *db, const Job *job, const EdidIdentity *unit,
                                   const Holders *holders) {
    Action action = job->request->action;
    Bytes wanted = edid_blocks(job->record->wanted);
    if (holders->count == 0 || is_holder(db, job, holders))
        return NULL;
    if (job->serial_use == SERIAL_SCANNED)
        return holders->items;
    /* To leave a serial where it is puts it on no further panel, unless a sound panel is made a
     * copy of the one that owns it. */
    if (is_same_unit(job_panel(job), wanted))
        return action == ACTION_WRITE && edid_is_intact(job_panel(job))
                   ? holders_find_owner(holders, wanted)
                   : NULL;
    /* A supplier's serial may go back to each panel that came with it. */
    if (action == ACTION_RESTORE && job->knows_chip)
        return find_other_owner(holders, wanted, true);
    bool is_for_one_panel =
        (action == ACTION_WRITE || action == ACTION_RESTORE) && unit->serial != PLACEHOLDER_SERIAL;
    return is_for_one_panel ? holders->items : find_other_owner(holders, (Bytes){0}, false);
}

static int check_serial_is_free(Db *db, const Job *job, Error *error) {
    EdidIdentity unit;
    if (!unit_of(job->record->wanted, &unit) || job_waives(job, WAIVE_REUSED_SERIAL))
        return 0;
    AUTO_HOLDERS Holders holders = serials_holders(db, &unit);
    const Holder *obstacle = find_obstacle(db, job, &unit, &holders);
    if (!obstacle)
        return 0;
    return error_set(error, -EEXIST,
                     "serial %u of %s 0x%04X was already issued, by job %jd; check the %s, or to "
                     "use it again, as for a replaced chip, add --allow reused-serial",
                     unit.serial, unit.manufacturer, unit.product_code, (intmax_t)obstacle->job,
                     job->serial_use == SERIAL_SCANNED ? "label" : "panel and the image");
}

int serial_settle(Db *db, Job *job, Error *error) {
    if (job->serial_use == SERIAL_COUNTED)
        return take_next_serial(db, job, error);
    if (job->serial_use != SERIAL_KEPT)
        return check_serial_is_free(db, job, error);
    if (serial_may_stay(job->profile, job_panel(job), standing_of_panel(db, job)))
        return 0;
    if (job->profile->unit.serial != SERIAL_COUNTER || job->plan.count == 0)
        return error_set(error, -EEXIST,
                         "serial %u has just gone to a panel on another port; flash this one "
                         "again, to give it a new serial",
                         job->unit.serial);
    serial_use_counter(job);
    return take_next_serial(db, job, error);
}

/* Bytes that were only copied say no more about a panel than was known before: to mend or restore
 * one of a supplier's panels must not make its serial ours. */
static Claim claim_of_copy(Db *db, const Job *job, const EdidIdentity *unit) {
    Bytes panel = edid_blocks(job_panel(job));
    Bytes wanted = edid_blocks(job->record->wanted);
    Action action = job->request->action;
    bool brings_serial = !is_same_unit(panel, wanted);
    AUTO_HOLDERS Holders holders = serials_holders(db, unit);
    if (holders.count == 0)
        return action == ACTION_WRITE && brings_serial && unit->serial != PLACEHOLDER_SERIAL
                   ? CLAIM_FILE
                   : CLAIM_SHARED;
    if (is_by_unfinished(job, holders.items))
        return holders.items[0].claim;
    const Holder *owner = holders_find_owner(&holders, panel);
    owner = owner ? owner : holders_find_owner(&holders, wanted);
    if (!brings_serial || (action == ACTION_RESTORE && job->knows_chip) ||
        is_holder(db, job, &holders))
        return owner ? owner->claim : CLAIM_SHARED;
    serials_share(db, unit);
    return CLAIM_SHARED;
}

static void register_found(Db *db, const Job *job, const EdidIdentity *unit) {
    Bytes edid = edid_blocks(job->record->wanted);
    AUTO_HOLDERS Holders holders = serials_holders(db, unit);
    for (size_t i = 0; i < holders.count; i++)
        if (bytes_equal(holders.items[i].edid, edid))
            return;
    if (job->serial_use == SERIAL_COPIED)
        serials_add_seen(db, unit);
    else
        serials_add_found(db, unit, job->record->id, edid);
}

void serial_register(Db *db, const Job *job) {
    const Record *record = job->record;
    EdidIdentity unit;
    if (!unit_of(record->wanted, &unit))
        return;
    if (record->plan.size == 0) {
        register_found(db, job, &unit);
        return;
    }
    Claim claim = job->serial_use == SERIAL_COPIED ? claim_of_copy(db, job, &unit) : CLAIM_ISSUED;
    serials_add(db, &unit, record->id, claim, job->serial_use == SERIAL_COUNTED);
}

void serial_conclude(Db *db, const Job *job) {
    const Record *record = job->record;
    EdidIdentity unit;
    if (!unit_of(record->wanted, &unit) || record->is_open || record->result == RESULT_DAMAGED ||
        job->may_have_left_serial)
        return;
    if (!result_passed((Result)record->result))
        serials_withdraw(db, &unit, record->id);
    else if (!bytes_equal(edid_blocks(record->old), edid_blocks(record->wanted)))
        serials_merge(db, &unit, record->id);
}
