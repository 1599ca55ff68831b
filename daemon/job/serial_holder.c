#include "daemon/job/serial_holder.h"

#include <string.h>

#include "daemon/job/choose.h"
#include "daemon/store/jobs.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

enum {
    DAMAGED_BYTES_MAX = 4
};

static bool is_same_model(Bytes a, Bytes b) {
    return a.size >= EDID_BLOCK_SIZE && b.size >= EDID_BLOCK_SIZE &&
           memcmp(a.data + EDID_MANUFACTURER, b.data + EDID_MANUFACTURER,
                  EDID_SERIAL - EDID_MANUFACTURER) == 0;
}

/* Where the serial lies in a base block; no bytes for a text that it lacks. */
static Bytes serial_field(KeyKind kind, Bytes edid) {
    if (kind == KEY_NUMBER)
        return (Bytes){edid.data + EDID_SERIAL, sizeof(uint32_t)};
    size_t offset = descriptor_find(edid.data, TAG_SERIAL);
    return (Bytes){edid.data + offset + DESCRIPTOR_DATA, offset > 0 ? DESCRIPTOR_TEXT_LENGTH : 0};
}

bool is_same_unit(KeyKind kind, Bytes a, Bytes b) {
    return is_same_model(a, b) && bytes_equal(serial_field(kind, a), serial_field(kind, b));
}

SerialUse serial_use_of(const Job *job, KeyKind kind) {
    return kind == KEY_LABEL       ? SERIAL_SCANNED
           : kind == job->key_kind ? job->serial_use
                                   : SERIAL_COPIED;
}

static bool is_by_unfinished(const Job *job, const Holder *holder) {
    return job->target->unfinished && job->target->unfinished->id == holder->job;
}

SerialStanding serial_standing_of_panel(Db *db, const Job *job, KeyKind kind) {
    SerialKey own;
    if (!serial_key_of(job_panel(job), kind, &own))
        return STANDING_UNKNOWN;
    AUTO_HOLDERS Holders holders = serials_holders(db, &own);
    /* The job that was cut short had let it keep the serial. */
    if (holders.count > 0 && is_by_unfinished(job, holders.items) &&
        holders.items[0].claim == CLAIM_ISSUED)
        return STANDING_OWN;
    return holders_standing(&holders, job_panel(job));
}

/* One byte off, or with the serial in place and no more amiss than a write cut short leaves. */
static bool is_damaged_copy(const Job *job, KeyKind kind, const Record *written) {
    Bytes chip = job->target->chip;
    Bytes wanted = bytes_prefix(written->wanted, chip.size);
    if (edid_is_intact(job->target->reading.edid))
        return false;
    AUTO_PLAN Plan plan = {0};
    return count_differences(chip, wanted) == 1 ||
           (is_same_unit(kind, chip, wanted) && record_start(written).size >= wanted.size &&
            plan_unpack(written->plan, written->wanted.size, &plan) >= 0 &&
            plan_is_mixture(&plan, record_start(written), wanted, chip));
}

/* A display has no seatings, but it stays on its port. */
static bool display_had(Db *db, const Job *job, KeyKind kind) {
    if (job->target->kind == BUS_FIXTURE)
        return false;
    CLEANUP(record_freep) Record *last = jobs_find_last_write(db, job->target->port);
    return last && bytes_equal(edid_blocks(last->wanted), edid_blocks(job_panel(job))) &&
           is_same_unit(kind, last->old, job->record->wanted);
}

/* Whether the panel that is there is the one that has, or last had, the wanted serial. */
static bool is_holder(Db *db, const Job *job, const SerialKey *key, const Holders *holders) {
    /* Repair has told this panel from every other that the store knows. */
    if (job->request->action == ACTION_REPAIR && job->knows_chip && !job->target->unfinished)
        return true;
    const Holder *last = holders->items;
    Bytes panel = edid_blocks(job_panel(job));
    /* A label is not in the bytes, so it goes with the serial beside it. */
    KeyKind kind = key->kind == KEY_LABEL ? job->key_kind : key->kind;
    if (key->kind == KEY_LABEL && job->serial_use == SERIAL_KEPT &&
        is_same_unit(kind, last->edid, panel))
        return true;
    if (holders_find_owner(holders, panel) || is_by_unfinished(job, last) ||
        (last->edid.size > 0 ? bytes_equal(last->edid, panel)
                             : is_same_unit(kind, panel, job->record->wanted)))
        return true;
    CLEANUP(record_freep) Record *record = jobs_find(db, last->job);
    return record && (job_in_this_seating(job, record) || is_damaged_copy(job, kind, record) ||
                      display_had(db, job, kind));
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

/* Many a model has one text on every panel, so a file's text names a panel only where a profile
 * makes it the serial of that model. */
static bool names_one_panel(const Job *job, const SerialKey *key) {
    if (key->kind == KEY_NUMBER)
        return key->number != PLACEHOLDER_SERIAL;
    const ProfileSet *profiles = &job->target->config->profiles;
    for (size_t i = 0; i < profiles->count; i++) {
        const Profile *profile = profiles->items[i];
        SerialSource source = profile->unit.serial;
        EdidIdentity model;
        if ((source == SERIAL_TEXT || source == SERIAL_LIST) && profile_model(profile, &model) &&
            streq(model.manufacturer, key->manufacturer) && model.product_code == key->product_code)
            return true;
    }
    return false;
}

static const Holder *find_obstacle(Db *db, const Job *job, const SerialKey *key,
                                   const Holders *holders) {
    Action action = job->request->action;
    Bytes wanted = edid_blocks(job->record->wanted);
    if (holders->count == 0 || is_holder(db, job, key, holders))
        return NULL;
    if (serial_use_of(job, key->kind) == SERIAL_SCANNED)
        return holders->items;
    /* To leave a serial where it is puts it on no further panel, unless a sound panel is made a
     * copy of the one that owns it. */
    if (is_same_unit(key->kind, job_panel(job), wanted))
        return action == ACTION_WRITE && edid_is_intact(job_panel(job))
                   ? holders_find_owner(holders, wanted)
                   : NULL;
    /* A supplier's serial may go back to each panel that came with it. */
    if (action == ACTION_RESTORE && job->knows_chip)
        return find_other_owner(holders, wanted, true);
    bool is_for_one_panel =
        (action == ACTION_WRITE || action == ACTION_RESTORE) && names_one_panel(job, key);
    return is_for_one_panel ? holders->items : find_other_owner(holders, (Bytes){0}, false);
}

int64_t serial_find_obstacle(Db *db, const Job *job, const SerialKey *key) {
    AUTO_HOLDERS Holders holders = serials_holders(db, key);
    const Holder *obstacle = find_obstacle(db, job, key, &holders);
    return obstacle ? obstacle->job : 0;
}

/* The newest holder of the serial in `reads_as` whose bytes are at most so far from the chip's. */
static Holder find_near(Db *db, Bytes chip, Bytes reads_as, KeyKind kind, size_t distance,
                        bool must_own) {
    SerialKey key;
    if (!serial_key_of(reads_as, kind, &key))
        return (Holder){0};
    AUTO_HOLDERS Holders holders = serials_holders(db, &key);
    for (size_t i = 0; i < holders.count; i++) {
        Holder *holder = &holders.items[i];
        if (is_same_unit(kind, holder->edid, reads_as) &&
            (!must_own || holder->claim != CLAIM_SHARED) &&
            count_differences(holder->edid, chip) <= distance)
            return (Holder){.job = holder->job, .edid = TAKE(holder->edid)};
    }
    return (Holder){0};
}

/* The same, among the serials that are one bit away from the chip's. */
static Holder find_flipped(Db *db, Bytes chip, KeyKind kind, size_t distance, bool must_own) {
    AUTO_BYTES Bytes other = bytes_copy(chip);
    Bytes field = serial_field(kind, other);
    Holder found = {0};
    for (size_t bit = 0; bit < 8 * field.size && found.job == 0; bit++) {
        field.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        if (serial_field(kind, other).size > 0 && edid_block_checksum_ok(other.data))
            found = find_near(db, chip, other, kind, distance, must_own);
        field.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    return found;
}

int64_t serial_find_neighbour(Db *db, const Job *job, const SerialKey *key) {
    Bytes chip = job_panel(job);
    Bytes wanted = job->record->wanted;
    if (key->kind == KEY_LABEL || job->target->unfinished || edid_condition(chip) != EDID_CORRUPT ||
        !is_same_unit(key->kind, chip, wanted))
        return 0;
    Holder neighbour = find_flipped(db, chip, key->kind, count_differences(chip, wanted), false);
    bytes_clear(&neighbour.edid);
    return neighbour.job;
}

Bytes serial_find_undamaged(Db *db, const Job *job) {
    Bytes chip = job_panel(job);
    Holder found = {0};
    if (edid_condition(chip) != EDID_CORRUPT)
        return (Bytes){0};
    for (KeyKind kind = KEY_NUMBER; kind <= KEY_TEXT && found.job == 0; kind++) {
        found = find_flipped(db, chip, kind, 1, true);
        if (found.job == 0)
            found = find_near(db, chip, chip, kind, DAMAGED_BYTES_MAX, true);
    }
    return found.edid;
}

/* Bytes that were only copied say no more about a panel than was known before: to mend or restore
 * one of a supplier's panels must not make its serial ours. */
Claim serial_claim_of_copy(Db *db, const Job *job, const SerialKey *key) {
    Bytes panel = edid_blocks(job_panel(job));
    Bytes wanted = edid_blocks(job->record->wanted);
    Action action = job->request->action;
    bool brings_serial = !is_same_unit(key->kind, panel, wanted);
    AUTO_HOLDERS Holders holders = serials_holders(db, key);
    if (holders.count == 0)
        return action == ACTION_WRITE && brings_serial && names_one_panel(job, key) ? CLAIM_FILE
                                                                                    : CLAIM_SHARED;
    if (is_by_unfinished(job, holders.items))
        return holders.items[0].claim;
    const Holder *owner = holders_find_owner(&holders, panel);
    owner = owner ? owner : holders_find_owner(&holders, wanted);
    if (!brings_serial || (action == ACTION_RESTORE && job->knows_chip) ||
        is_holder(db, job, key, &holders))
        return owner ? owner->claim : CLAIM_SHARED;
    serials_share(db, key);
    return CLAIM_SHARED;
}
