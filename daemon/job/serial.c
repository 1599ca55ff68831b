#include "daemon/job/serial.h"

#include <stdio.h>
#include <string.h>

#include "daemon/job/choose.h"
#include "daemon/job/serial_holder.h"
#include "daemon/job/serial_rule.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/profile/serial_text.h"

/* False where the job brings no serial of that kind. */
static bool wanted_key(const Job *job, KeyKind kind, SerialKey *ret) {
    const Record *record = job->record;
    if (kind != KEY_LABEL)
        return serial_key_of(record->wanted, kind, ret);
    return job->profile && job->profile->unit.requires_label && job->request->label &&
           serial_key_of_label(record->wanted, job->request->label, ret);
}

void job_use_serial_text(Job *job, const char *text) {
    job->key_kind = KEY_TEXT;
    snprintf(job->serial_text, sizeof(job->serial_text), "%s", text);
}

/* Under another manufacturer or product, the same serial is another one. */
static bool stays_same_model(const Job *job, KeyKind kind, const EdidIdentity *own) {
    AUTO_BYTES Bytes after = {0};
    Unit unit = kind == KEY_TEXT ? (Unit){.label = own->serial_text}
                                 : (Unit){.serial = own->serial, .label = "1"};
    Error ignored;
    return profile_render(job->profile, &job->target->settings->set, job_panel(job), &unit, &after,
                          &ignored) == 0 &&
           is_same_unit(kind, after, job_panel(job));
}

typedef struct Question {
    const Job *job;
    KeyKind kind;
    SerialStanding standing;
} Question;

static int ask_standing(Db *db, void *context, UNUSED Error *error) {
    Question *question = context;
    SerialSource source = question->job->profile->unit.serial;
    question->kind = source == SERIAL_TEXT ? KEY_TEXT : KEY_NUMBER;
    question->standing = serial_standing_of_panel(db, question->job, question->kind);
    if (source == SERIAL_LIST && question->standing != STANDING_OWN &&
        serial_standing_of_panel(db, question->job, KEY_TEXT) == STANDING_OWN)
        *question = (Question){question->job, KEY_TEXT, STANDING_OWN};
    return 0;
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

static void use_source(Job *job, SerialUse use) {
    job->serial_use = use;
    free(job->record->serial_source);
    job->record->serial_source = xstrdup(serial_source_name(job->profile->unit.serial));
}

int serial_use_next(Job *job) {
    const Profile *profile = job->profile;
    bool is_listed = profile->unit.serial == SERIAL_LIST;
    if (is_listed && (!job_is_for_lot(job) || job->lot.list == 0))
        return job_refuse(job, CODE_SERIALS_SPENT,
                          "profile %s takes its serials from a lot's list; use 'edidctl lot start' "
                          "with --serials, then seat the panel again",
                          profile->name);
    use_source(job, SERIAL_NEXT);
    /* A stand-in, so that the rest of the image can be checked. */
    job->unit.serial = profile->unit.first;
    if (is_listed && job->list_is_text)
        job_use_serial_text(job, "1");
    return 0;
}

/* own is NULL for a panel with no sound EDID. */
static int use_scanned(Job *job, const EdidIdentity *own, const Question *question) {
    use_source(job, SERIAL_SCANNED);
    if (!own)
        return 0;
    if (job->serial_text[0] ? streq(own->serial_text, job->serial_text)
                            : own->serial == job->unit.serial)
        return 1;
    /* Such a panel has not asked for a label, so the scan was most likely meant for the next. */
    if (job->request->is_operators && !job->target->unfinished &&
        question->standing == STANDING_OWN &&
        serial_may_stay(job->profile, job_panel(job), question->standing) &&
        stays_same_model(job, question->kind, own))
        return job_refuse(job, CODE_PERMISSION,
                          "this panel has its serial already, and only an administrator may give "
                          "it another; seat the next panel, then scan its label");
    return 0;
}

int serial_choose(Job *job) {
    const UnitRules *rules = &job->profile->unit;
    if (rules->serial == SERIAL_NONE)
        return 1;
    Bytes panel = job_panel(job);
    EdidIdentity own = {0};
    bool is_intact = edid_is_intact(panel) && edid_identity(panel, &own);
    Question question = {.job = job};
    Error error;
    if (is_intact && store_read(job->target->store, ask_standing, &question, &error) < 0)
        return job_refuse(job, CODE_STORE, "%s", error.text);
    if (job->unit.serial > 0 || job->serial_text[0])
        return use_scanned(job, is_intact ? &own : NULL, &question);
    bool may_stay = serial_may_stay(job->profile, panel, question.standing);
    if (may_stay && stays_same_model(job, question.kind, &own)) {
        job->serial_use = SERIAL_KEPT;
        if (question.kind == KEY_TEXT)
            job_use_serial_text(job, own.serial_text);
        else
            job->unit.serial = own.serial;
        job->needs_label = rules->requires_label && question.standing != STANDING_OWN;
        return 1;
    }
    if (rules->serial == SERIAL_GIVEN || rules->serial == SERIAL_TEXT)
        return job_wait_for_label(job, "this profile takes the serial from the label");
    if (rules->serial == SERIAL_COUNTER && !may_stay && (job->unit.label || !rules->requires_label))
        note_overlap(job, own.serial);
    return serial_use_next(job);
}

/* Passes over the serial that the panel arrived with, and one that would leave it holding the bare
 * image: a supplier's panels would look like that one ever after. */
static bool may_be_next(Db *db, const Job *job) {
    Bytes wanted = job->record->wanted;
    EdidIdentity own = {0};
    edid_identity(job_panel(job), &own);
    bool is_text = job->key_kind == KEY_TEXT;
    if ((is_text ? streq(own.serial_text, job->serial_text) : own.serial == job->unit.serial) ||
        bytes_equal(wanted, edid_blocks(job->profile->image)))
        return false;
    /* The text that goes with a number may be another panel's whole serial. */
    SerialKey text;
    return is_text || !job->profile->unit.text || unit_text_has_label(&job->profile->unit) ||
           !strstr(job->profile->unit.text, "{serial") || !wanted_key(job, KEY_TEXT, &text) ||
           serial_find_obstacle(db, job, &text) == 0;
}

static int take_from_counter(Db *db, Job *job, Error *error) {
    const UnitRules *rules = &job->profile->unit;
    EdidIdentity model = {0};
    edid_identity(job->record->wanted, &model);
    uint32_t serial = 0;
    while ((serial = serials_next_after(db, &model, rules->first, rules->last, serial)) > 0) {
        job->unit.serial = serial;
        int r = job_render(job, error);
        if (r < 0 || may_be_next(db, job))
            return r;
    }
    return error_set(error, -ERANGE,
                     "the serial range %u to %u of profile %s is spent; give it a new range and "
                     "reload",
                     rules->first, rules->last, job->profile->name);
}

static bool is_taken(Db *db, const Job *job) {
    SerialKey key;
    return wanted_key(job, job->key_kind, &key) && serials_taken_by(db, &key) > 0;
}

static int take_from_list(Db *db, Job *job, Error *error) {
    ListEntry entry = {0};
    while ((entry = serial_lists_next(db, job->lot.list, entry.row)).row > 0) {
        if (job->list_is_text)
            job_use_serial_text(job, entry.serial);
        else
            job->unit.serial = serial_text_number(entry.serial);
        job->list_entry = entry;
        int r = job_render(job, error);
        if (r < 0 || (!is_taken(db, job) && may_be_next(db, job)))
            return r;
    }
    /* A job that fails may give its serial back. */
    bool may_return =
        !job->request->dry_run && lots_count_held(db, job->lot.id, job->lot_panel.id) > 0;
    return error_set(error, may_return ? -EINPROGRESS : -ERANGE,
                     "the list of serials of lot %s is spent; start another lot with more",
                     job->lot.name);
}

static int check_is_free(Db *db, const Job *job, KeyKind kind, Error *error) {
    SerialKey key;
    if (!wanted_key(job, kind, &key) || job_waives(job, WAIVE_REUSED_SERIAL))
        return 0;
    AUTO_FREE char *name = serial_key_describe(&key);
    int64_t other = serial_find_obstacle(db, job, &key);
    if (other > 0)
        return error_set(error, -EEXIST,
                         "%s was already issued, by job %jd; check the %s, or to use it again, as "
                         "for a replaced chip, add --allow reused-serial",
                         name, (intmax_t)other,
                         serial_use_of(job, kind) == SERIAL_SCANNED ? "label"
                                                                    : "panel and the image");
    other = serial_find_neighbour(db, job, &key);
    if (other > 0)
        return error_set(error, -EEXIST,
                         "the damaged chip reads as %s, but may be the panel of job %jd with a bit "
                         "flipped in its serial; check its label, then add --allow reused-serial "
                         "if the serial is right",
                         name, (intmax_t)other);
    return 0;
}

static int settle_own_kind(Db *db, Job *job, Error *error) {
    if (job->serial_use == SERIAL_COPIED || job->serial_use == SERIAL_SCANNED)
        return check_is_free(db, job, job->key_kind, error);
    SerialSource source = job->profile->unit.serial;
    if (job->serial_use == SERIAL_NEXT)
        return source == SERIAL_LIST ? take_from_list(db, job, error)
                                     : take_from_counter(db, job, error);
    if (serial_may_stay(job->profile, job_panel(job),
                        serial_standing_of_panel(db, job, job->key_kind)))
        return 0;
    if (source != SERIAL_COUNTER || job->plan.count == 0)
        return error_set(error, -EEXIST,
                         "serial %u has just gone to a panel on another port; flash this one "
                         "again, to give it a new serial",
                         job->unit.serial);
    use_source(job, SERIAL_NEXT);
    return take_from_counter(db, job, error);
}

int serial_settle(Db *db, Job *job, Error *error) {
    int r = settle_own_kind(db, job, error);
    for (KeyKind kind = 0; r >= 0 && kind < KEY_KINDS; kind++)
        if (kind != job->key_kind)
            r = check_is_free(db, job, kind, error);
    return r;
}

bool serial_is_new(Db *db, const Job *job) {
    return job->serial_use == SERIAL_SCANNED && !is_taken(db, job);
}

static void register_found(Db *db, const Job *job, const SerialKey *key) {
    Bytes edid = edid_blocks(job->record->wanted);
    bool is_copied = serial_use_of(job, key->kind) == SERIAL_COPIED;
    if (is_copied && key->kind == KEY_TEXT)
        return;
    AUTO_HOLDERS Holders holders = serials_holders(db, key);
    for (size_t i = 0; i < holders.count; i++)
        if (bytes_equal(holders.items[i].edid, edid))
            return;
    if (is_copied)
        serials_add_seen(db, key);
    else
        serials_add_found(db, key, job->record->id, edid);
}

static void register_written(Db *db, const Job *job, const SerialKey *key) {
    SerialUse use = serial_use_of(job, key->kind);
    Claim claim = use == SERIAL_COPIED ? serial_claim_of_copy(db, job, key) : CLAIM_ISSUED;
    /* An image's own text or number may be on a million panels that differ in the other. */
    if (key->kind != job->key_kind && claim == CLAIM_SHARED && serials_taken_by(db, key) > 0)
        return;
    serials_add(db, key, job->record->id, claim, use == SERIAL_NEXT && job->list_entry.row == 0);
}

void serial_register(Db *db, const Job *job) {
    SerialKey key;
    for (KeyKind kind = 0; kind < KEY_KINDS; kind++)
        if (wanted_key(job, kind, &key))
            (job->record->plan.size > 0 ? register_written : register_found)(db, job, &key);
    if (job->list_entry.row > 0)
        serial_lists_take(db, job->lot.list, &job->list_entry);
}

void serial_conclude(Db *db, const Job *job) {
    const Record *record = job->record;
    bool has_changed = result_passed((Result)record->result) &&
                       !bytes_equal(edid_blocks(record->old), edid_blocks(record->wanted));
    SerialKey key;
    for (KeyKind kind = 0; kind < KEY_KINDS; kind++) {
        if (!wanted_key(job, kind, &key))
            continue;
        if (job_left_nothing(job))
            serials_withdraw(db, &key, record->id);
        else if (has_changed)
            serials_merge(db, &key, record->id);
    }
    if (job->list_entry.row > 0 && job_left_nothing(job))
        serial_lists_give_back(db, job->lot.list, &job->list_entry);
}
