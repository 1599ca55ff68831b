#include "daemon/rules/serial.h"

#include <stdio.h>
#include <string.h>

#include "daemon/engine/plan.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/edid/descriptor.h"
#include "lib/profile/serial_text.h"

static bool is_same_model(Bytes a, Bytes b) {
    return a.size >= EDID_BLOCK_SIZE && b.size >= EDID_BLOCK_SIZE &&
           memcmp(a.data + EDID_MANUFACTURER, b.data + EDID_MANUFACTURER,
                  EDID_SERIAL - EDID_MANUFACTURER) == 0;
}

Bytes serial_field(KeyKind kind, Bytes edid) {
    if (kind == KEY_NUMBER)
        return (Bytes){edid.data + EDID_SERIAL, sizeof(uint32_t)};
    size_t offset = descriptor_find(edid.data, TAG_SERIAL);
    return (Bytes){edid.data + offset + DESCRIPTOR_DATA, offset > 0 ? DESCRIPTOR_TEXT_LENGTH : 0};
}

bool is_same_unit(KeyKind kind, Bytes a, Bytes b) {
    return is_same_model(a, b) && bytes_equal(serial_field(kind, a), serial_field(kind, b));
}

/* The job that gave these very bytes to one panel alone, or NULL. */
static const Holder *find_owner(const Holders *holders, Bytes edid) {
    for (size_t i = 0; i < holders->count; i++) {
        const Holder *holder = &holders->items[i];
        if (holder->ownership != OWNERSHIP_SHARED && holder->changed &&
            bytes_equal(holder->edid, edid_blocks(edid)))
            return holder;
    }
    return NULL;
}

bool serial_was_issued_with(const Holders *holders, Bytes edid) {
    for (size_t i = 0; i < holders->count; i++)
        if (holders->items[i].ownership == OWNERSHIP_ISSUED &&
            bytes_equal(holders->items[i].edid, edid_blocks(edid)))
            return true;
    return false;
}

static bool has_other_bytes(const Holders *holders, Bytes edid) {
    for (size_t i = 0; i < holders->count; i++)
        if (holders->items[i].edid.size > 0 &&
            !bytes_equal(holders->items[i].edid, edid_blocks(edid)))
            return true;
    return false;
}

static SerialStanding standing_by(const PanelFacts *facts, KeyKind kind, Bytes edid) {
    if (find_owner(&facts->holders[kind], edid))
        return STANDING_OWN;
    return has_other_bytes(&facts->holders[kind], edid) ||
                   (kind == KEY_NUMBER && has_other_bytes(&facts->holders[KEY_DIGITS], edid))
               ? STANDING_TAKEN
               : STANDING_UNKNOWN;
}

SerialStanding serial_standing(const PanelFacts *facts, Bytes edid) {
    return standing_by(facts, KEY_TEXT, edid) == STANDING_OWN
               ? STANDING_OWN
               : standing_by(facts, KEY_NUMBER, edid);
}

bool serial_may_stay(const Profile *profile, Bytes edid, SerialStanding standing) {
    const UnitRules *rules = &profile->unit;
    EdidIdentity own;
    if (rules->serial == SERIAL_NONE)
        return true;
    if (!edid_is_intact(edid) || !edid_identity(edid, &own))
        return false;
    AUTO_FREE char *serial = profile_own_serial(profile, &own);
    bool is_accepted =
        rules->serial == SERIAL_OWN ||
        (own.serial > 0 && own.serial >= rules->accept_first && own.serial <= rules->accept_last);
    return serial && (standing == STANDING_OWN || (standing == STANDING_UNKNOWN && is_accepted));
}

static bool is_by_unfinished(const Draft *draft, const Holder *holder) {
    return draft->unfinished && draft->unfinished->id == holder->job;
}

static SerialStanding standing_of_panel(const Draft *draft, const PanelFacts *facts, KeyKind kind) {
    const Holders *holders = &facts->holders[kind];
    /* The job that was cut short had let it keep the serial. */
    if (holders->count > 0 && is_by_unfinished(draft, holders->items) &&
        holders->items[0].ownership == OWNERSHIP_ISSUED)
        return STANDING_OWN;
    return standing_by(facts, kind, draft->panel);
}

void numbering_use_text(Numbering *numbering, const char *text) {
    numbering->kind = KEY_TEXT;
    snprintf(numbering->text, sizeof(numbering->text), "%s", text);
}

int draft_render(const Draft *draft, Bytes *ret, Error *error) {
    const Numbering *numbering = &draft->numbering;
    Unit unit = numbering->kind == KEY_TEXT ? (Unit){0, numbering->text, numbering->unit.date}
                                            : numbering->unit;
    return profile_render(draft->profile, &draft->settings->set, draft->panel, &unit, ret, error);
}

/* Under another manufacturer or product, the same serial is another one. */
static bool stays_same_model(const Draft *draft, KeyKind kind, const EdidIdentity *own) {
    AUTO_BYTES Bytes after = {0};
    Unit unit = kind == KEY_TEXT ? (Unit){.label = own->serial_text}
                                 : (Unit){.serial = own->serial, .label = "1"};
    Error ignored;
    return profile_render(draft->profile, &draft->settings->set, draft->panel, &unit, &after,
                          &ignored) == 0 &&
           is_same_unit(kind, after, draft->panel);
}

static bool is_own_serial(const Numbering *numbering, const EdidIdentity *own) {
    return numbering->kind == KEY_TEXT ? streq(own->serial_text, numbering->text)
                                       : own->serial == numbering->unit.serial;
}

/* The job that passed a panel with these bytes, written or not. One that holds the bare image looks
 * like every panel that a supplier sends, and so is taken for a new one. */
static const Holder *find_pass(const Draft *draft, const Holders *holders) {
    for (size_t i = 0; i < holders->count && !draft->unfinished; i++) {
        const Holder *holder = &holders->items[i];
        if (holder->ownership != OWNERSHIP_SHARED &&
            bytes_equal(holder->edid, edid_blocks(draft->panel)) &&
            (holder->changed || !bytes_equal(holder->edid, edid_blocks(draft->profile->image))))
            return holder;
    }
    return NULL;
}

/* A label is not in the bytes, so it goes with the serial beside it. */
static bool is_label_of_panel(const Draft *draft, const Holders *of_label, KeyKind kind) {
    return of_label->count > 0 && is_same_unit(kind, of_label->items[0].edid, draft->panel);
}

/* Such a scan was most likely meant for the next panel. */
static bool is_stray_scan(const Draft *draft, const PanelFacts *facts, KeyKind kind,
                          const EdidIdentity *own) {
    const Numbering *scanned = &draft->numbering;
    const Holder *pass = find_pass(draft, &facts->holders[kind]);
    if (!draft->is_operators || !scanned->unit.label ||
        !(draft->has_passed || (pass && stays_same_model(draft, kind, own))))
        return false;
    if (!draft->profile->unit.requires_label)
        return unit_takes_label(&draft->profile->unit) && !is_own_serial(scanned, own);
    bool has_label = draft->has_passed;
    for (size_t i = 0; i < facts->holders[kind].count; i++)
        has_label |= facts->holders[kind].items[i].has_label;
    return has_label && !is_label_of_panel(draft, &facts->holders[KEY_LABEL], kind);
}

/* The panel stands in for its label, so the serial is checked as a scanned one is. */
static Choice choose_own(const Profile *profile, const EdidIdentity *own, Numbering *ret) {
    Unit unit = profile_own_unit(profile, own);
    ret->use = SERIAL_SCANNED;
    ret->unit.serial = unit.serial;
    if (unit.serial == 0 &&
        (!unit.label || !unit.label[strspn(unit.label, "0")] || profile->unit.text))
        return CHOICE_NONE_TO_KEEP;
    if (unit.serial == 0)
        numbering_use_text(ret, unit.label);
    return CHOICE_KEEP;
}

Choice serial_choose(const Draft *draft, const PanelFacts *facts, Numbering *ret) {
    const UnitRules *rules = &draft->profile->unit;
    *ret = draft->numbering;
    if (rules->serial == SERIAL_NONE)
        return CHOICE_KEEP;
    EdidIdentity own = {0};
    bool is_intact = edid_is_intact(draft->panel) && edid_identity(draft->panel, &own);
    if (rules->serial == SERIAL_OWN)
        return choose_own(draft->profile, &own, ret);
    bool goes_by_text = rules->serial == SERIAL_TEXT ||
                        (rules->serial == SERIAL_LIST &&
                         standing_of_panel(draft, facts, KEY_TEXT) == STANDING_OWN &&
                         standing_of_panel(draft, facts, KEY_NUMBER) != STANDING_OWN);
    KeyKind kind = goes_by_text ? KEY_TEXT : KEY_NUMBER;
    if (is_intact && is_stray_scan(draft, facts, kind, &own))
        return CHOICE_STRAY_SCAN;
    if (ret->unit.serial > 0 || ret->text[0]) {
        ret->use = SERIAL_SCANNED;
        return is_intact && is_own_serial(ret, &own) ? CHOICE_KEEP : CHOICE_REPLACE;
    }
    SerialStanding standing = standing_of_panel(draft, facts, kind);
    bool may_stay = serial_may_stay(draft->profile, draft->panel, standing);
    if (may_stay && stays_same_model(draft, kind, &own)) {
        ret->use = SERIAL_KEPT;
        if (goes_by_text)
            numbering_use_text(ret, own.serial_text);
        else
            ret->unit.serial = own.serial;
        return rules->requires_label && standing != STANDING_OWN ? CHOICE_KEEP_IF_LABELLED
                                                                 : CHOICE_KEEP;
    }
    if (rules->serial == SERIAL_GIVEN || rules->serial == SERIAL_TEXT)
        return CHOICE_ASK_LABEL;
    ret->use = SERIAL_NEXT;
    bool overlaps = rules->serial == SERIAL_COUNTER && !may_stay && !draft->unfinished &&
                    own.serial >= rules->first && own.serial <= rules->last;
    return overlaps ? CHOICE_REPLACE_OVERLAP : CHOICE_REPLACE;
}

/* With the serial that it arrived with, or with the bare image, the panel would look like a
 * supplier's ever after. */
bool serial_may_be_next(const Draft *draft) {
    EdidIdentity own = {0};
    edid_identity(draft->panel, &own);
    return !is_own_serial(&draft->numbering, &own) &&
           !bytes_equal(draft->record->wanted, edid_blocks(draft->profile->image));
}

bool serial_wanted(const Draft *draft, KeyKind kind, SerialKey *ret) {
    const Record *record = draft->record;
    const Numbering *numbering = &draft->numbering;
    if (kind == KEY_LABEL)
        return draft->profile && draft->profile->unit.requires_label && record->label &&
               serial_key_of_label(record->wanted, record->label, ret);
    if (kind != KEY_DIGITS)
        return serial_key_of(record->wanted, kind, ret);
    bool issues = numbering->use == SERIAL_SCANNED || numbering->use == SERIAL_NEXT;
    if (!issues ||
        !serial_key_of(record->wanted, numbering->kind == KEY_TEXT ? kind : KEY_NUMBER, ret))
        return false;
    ret->kind = KEY_DIGITS;
    return true;
}

SerialUse serial_use_of(const Draft *draft, KeyKind kind) {
    return kind == KEY_LABEL || kind == KEY_DIGITS ? SERIAL_SCANNED
           : kind == draft->numbering.kind         ? draft->numbering.use
                                                   : SERIAL_COPIED;
}

/* One byte off, or with the serial in place and no more amiss than a write cut short leaves. */
static bool is_damaged_copy(const Draft *draft, KeyKind kind, const Record *written) {
    Bytes chip = draft->chip;
    Bytes wanted = bytes_prefix(written->wanted, chip.size);
    if (edid_is_intact(draft->found))
        return false;
    AUTO_PLAN Plan plan = {0};
    return bytes_count_differences(chip, wanted) == 1 ||
           (is_same_unit(kind, chip, wanted) && record_start(written).size >= wanted.size &&
            plan_unpack(written->plan, written->wanted.size, &plan) >= 0 &&
            plan_is_mixture(&plan, record_start(written), wanted, chip));
}

/* A display has no seatings, but it stays on its port. */
static bool display_had(const Draft *draft, const Record *last_write, KeyKind kind) {
    return last_write && bytes_equal(edid_blocks(last_write->wanted), edid_blocks(draft->panel)) &&
           is_same_unit(kind, last_write->old, draft->record->wanted);
}

/* Whether the panel that is there is the one that has, or last had, the wanted serial. */
static bool is_holder(const Draft *draft, const SerialFacts *facts) {
    /* Repair has told this panel from every other that the store knows. */
    if (draft->record->action == ACTION_REPAIR && draft->knows_chip && !draft->unfinished)
        return true;
    const Holder *last = facts->holders.items;
    Bytes panel = edid_blocks(draft->panel);
    KeyKind kind = facts->key.kind <= KEY_TEXT ? facts->key.kind : draft->numbering.kind;
    if (facts->key.kind == KEY_LABEL && draft->numbering.use == SERIAL_KEPT &&
        is_label_of_panel(draft, &facts->holders, kind))
        return true;
    if (find_owner(&facts->holders, panel) || is_by_unfinished(draft, last) ||
        (last->edid.size > 0 ? bytes_equal(last->edid, panel)
                             : is_same_unit(kind, panel, draft->record->wanted)))
        return true;
    const Record *job = facts->last_job;
    return job &&
           (record_is_of_seating(job, draft->record->port, draft->first_job) ||
            is_damaged_copy(draft, kind, job) || display_had(draft, facts->last_write, kind));
}

/* The newest job that gave the serial to one panel, with other bytes than these. */
static const Holder *find_other_owner(const Holders *holders, Bytes edid, bool counts_files) {
    const Holder *found = NULL;
    for (size_t i = 0; i < holders->count; i++) {
        const Holder *holder = &holders->items[i];
        if (holder->ownership == OWNERSHIP_SHARED ||
            (holder->ownership == OWNERSHIP_FILE && !counts_files))
            continue;
        if (edid.size > 0 && bytes_equal(holder->edid, edid))
            return NULL;
        found = found ? found : holder;
    }
    return found;
}

/* The newest job that issued the same value in another spelling. */
static const Holder *find_twin(const Draft *draft, const Holders *holders) {
    for (size_t i = 0; i < holders->count; i++)
        if (holders->items[i].ownership == OWNERSHIP_ISSUED &&
            !is_same_unit(draft->numbering.kind, holders->items[i].edid, draft->record->wanted))
            return &holders->items[i];
    return NULL;
}

/* Many a model has one text on every panel, so a file's text names a panel only where a profile
 * makes it the serial of that model. */
static bool names_one_panel(const Draft *draft, const SerialKey *key) {
    if (key->kind == KEY_NUMBER)
        return key->number != PLACEHOLDER_SERIAL;
    const ProfileSet *profiles = &draft->config->profiles;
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

static const Holder *find_obstacle(const Draft *draft, const SerialFacts *facts) {
    const Holders *holders = &facts->holders;
    KeyKind kind = facts->key.kind;
    SerialUse use = serial_use_of(draft, kind);
    Action action = draft->record->action;
    Bytes wanted = edid_blocks(draft->record->wanted);
    if (holders->count == 0 || (use != SERIAL_NEXT && is_holder(draft, facts)))
        return NULL;
    if (kind == KEY_DIGITS)
        return find_twin(draft, holders);
    if (use == SERIAL_SCANNED || use == SERIAL_NEXT)
        return holders->items;
    /* To leave a serial where it is puts it on no further panel, unless a sound panel is made a
     * copy of the one that owns it. */
    if (is_same_unit(kind, draft->panel, wanted))
        return action == ACTION_WRITE && edid_is_intact(draft->panel) ? find_owner(holders, wanted)
                                                                      : NULL;
    /* A supplier's serial may go back to each panel that came with it. */
    if (action == ACTION_RESTORE && draft->knows_chip)
        return find_other_owner(holders, wanted, true);
    bool is_for_one_panel =
        (action == ACTION_WRITE || action == ACTION_RESTORE) && names_one_panel(draft, &facts->key);
    return is_for_one_panel ? holders->items : find_other_owner(holders, (Bytes){0}, false);
}

int64_t serial_find_obstacle(const Draft *draft, const SerialFacts *facts) {
    const Holder *obstacle = find_obstacle(draft, facts);
    return obstacle ? obstacle->job : 0;
}

/* Bytes that were only copied say no more about a panel than was known before: to mend or restore
 * one of a supplier's panels must not make its serial ours. */
Ownership serial_ownership(const Draft *draft, const SerialFacts *facts, bool *ret_spreads) {
    const Holders *holders = &facts->holders;
    Bytes wanted = edid_blocks(draft->record->wanted);
    Action action = draft->record->action;
    *ret_spreads = false;
    if (serial_use_of(draft, facts->key.kind) != SERIAL_COPIED)
        return OWNERSHIP_ISSUED;
    bool brings_serial = !is_same_unit(facts->key.kind, draft->panel, wanted);
    if (holders->count == 0)
        return action == ACTION_WRITE && brings_serial && names_one_panel(draft, &facts->key)
                   ? OWNERSHIP_FILE
                   : OWNERSHIP_SHARED;
    if (is_by_unfinished(draft, holders->items))
        return holders->items[0].ownership;
    const Holder *owner = find_owner(holders, draft->panel);
    owner = owner ? owner : find_owner(holders, wanted);
    *ret_spreads = brings_serial && !(action == ACTION_RESTORE && draft->knows_chip) &&
                   !is_holder(draft, facts);
    return owner && !*ret_spreads ? owner->ownership : OWNERSHIP_SHARED;
}
