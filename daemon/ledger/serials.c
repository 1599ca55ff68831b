/* Gathers what the rules for serials need, and records what they decide. */
#include "daemon/store/serials.h"

#include <stdio.h>
#include <string.h>

#include "daemon/ledger/facts.h"
#include "daemon/store/jobs.h"
#include "daemon/store/lots.h"
#include "daemon/store/serial_lists.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/profile/serial_text.h"

static void panel_facts_clear(PanelFacts *facts) {
    for (KeyKind kind = 0; kind < KEY_KINDS; kind++)
        holders_clear(&facts->holders[kind]);
}

static PanelFacts gather_panel(Db *db, Inquiry *inquiry, Bytes edid, const char *label) {
    PanelFacts facts = {0};
    SerialKey key;
    if (serial_key_of(edid, KEY_NUMBER, &key)) {
        facts.holders[KEY_NUMBER] = inquiry_holders(inquiry, db, &key);
        key.kind = KEY_DIGITS;
        facts.holders[KEY_DIGITS] = inquiry_holders(inquiry, db, &key);
    }
    if (serial_key_of(edid, KEY_TEXT, &key))
        facts.holders[KEY_TEXT] = inquiry_holders(inquiry, db, &key);
    if (label && serial_key_of_label(edid, label, &key))
        facts.holders[KEY_LABEL] = inquiry_holders(inquiry, db, &key);
    return facts;
}

SerialStanding ledger_standing(Db *db, Bytes edid) {
    if (scrapped_has(db, digest_of_edid(edid).hex))
        return STANDING_SCRAPPED;
    CLEANUP(panel_facts_clear) PanelFacts facts = gather_panel(db, NULL, edid, NULL);
    return serial_standing(&facts, edid);
}

void serials_consult(Db *db, Inquiry *inquiry, Bytes edid) {
    PanelFacts facts = gather_panel(db, inquiry, edid, NULL);
    panel_facts_clear(&facts);
}

typedef struct Standing {
    Inquiry inquiry;
    Bytes edid;
    SerialStanding standing;
    bool scrap_is_news;
} Standing;

static int find_standing(Db *db, void *context, UNUSED Error *error) {
    Standing *found = context;
    CLEANUP(panel_facts_clear)
    PanelFacts facts = gather_panel(db, &found->inquiry, found->edid, NULL);
    Digest digest = digest_of_edid(found->edid);
    bool was_scrapped = scrapped_has(db, digest.hex);
    found->scrap_is_news =
        !was_scrapped && json_get_bool(inquiry_find_panel(&found->inquiry, &digest), "is_scrapped");
    found->standing = was_scrapped || found->scrap_is_news ? STANDING_SCRAPPED
                                                           : serial_standing(&facts, found->edid);
    return 0;
}

static int note_scrapped(Db *db, void *context, UNUSED Error *error) {
    Digest digest = digest_of_edid(((const Standing *)context)->edid);
    claims_note_scrapped(db, &digest);
    return 0;
}

int ledger_find_standing(Store *store, Plant *plant, Bytes edid, SerialStanding *ret,
                         Error *error) {
    Standing found = {inquiry_begin(plant), edid, STANDING_UNKNOWN, false};
    int r = inquiry_read(&found.inquiry, store, find_standing, &found, error);
    bool is_unasked = found.inquiry.failure.text[0] && found.standing == STANDING_UNKNOWN;
    *ret = is_unasked ? STANDING_UNASKED : found.standing;
    inquiry_clear(&found.inquiry);
    return r >= 0 && found.scrap_is_news ? store_commit(store, false, note_scrapped, &found, error)
                                         : r;
}

typedef struct Question {
    const Draft *draft;
    Choice choice;
    Numbering numbering;
} Question;

static int choose(Db *db, void *context, UNUSED Error *error) {
    Question *question = context;
    const Draft *draft = question->draft;
    CLEANUP(panel_facts_clear)
    PanelFacts facts = gather_panel(db, draft->inquiry, draft->panel, draft->numbering.unit.label);
    question->choice = serial_choose(draft, &facts, &question->numbering);
    return 0;
}

int ledger_choose_serial(Store *store, const Draft *draft, Choice *ret, Numbering *ret_numbering,
                         Error *error) {
    Question question = {.draft = draft};
    int r = inquiry_read(draft->inquiry, store, choose, &question, error);
    if (r >= 0) {
        *ret = question.choice;
        *ret_numbering = question.numbering;
    }
    return r;
}

static void serial_facts_clear(SerialFacts *facts) {
    holders_clear(&facts->holders);
    record_free(facts->last_job);
    record_free(facts->last_write);
}
#define AUTO_SERIAL_FACTS CLEANUP(serial_facts_clear)

static SerialFacts gather_serial(Db *db, const Draft *draft, const SerialKey *key) {
    SerialFacts facts = {*key, .holders = inquiry_holders(draft->inquiry, db, key)};
    if (key->kind == KEY_DIGITS && draft->numbering.kind == KEY_TEXT) {
        SerialKey number = *key;
        number.kind = KEY_NUMBER;
        AUTO_HOLDERS Holders more = inquiry_holders(draft->inquiry, db, &number);
        for (size_t i = 0; i < more.count; i++)
            if (more.items[i].ownership == OWNERSHIP_ISSUED)
                *APPEND(facts.holders.items, facts.holders.count) = TAKE(more.items[i]);
    }
    if (facts.holders.count > 0)
        facts.last_job = jobs_find(db, facts.holders.items[0].job);
    if (facts.holders.count > 0 && !draft->is_fixture)
        facts.last_write = jobs_find_last_write(db, draft->record->port);
    return facts;
}

static int64_t find_obstacle(Db *db, const Draft *draft, KeyKind kind) {
    SerialKey key;
    if (!serial_wanted(draft, kind, &key))
        return 0;
    AUTO_SERIAL_FACTS SerialFacts facts = gather_serial(db, draft, &key);
    return serial_find_obstacle(draft, &facts);
}

/* The text that goes with a number may be another panel's whole serial. */
static bool is_free_as_next(Db *db, const Draft *draft) {
    const UnitRules *rules = &draft->profile->unit;
    bool text_has_serial =
        rules->text && strstr(rules->text, "{serial") && !unit_text_has_label(rules);
    return serial_may_be_next(draft) && !find_obstacle(db, draft, draft->numbering.kind) &&
           !find_obstacle(db, draft, KEY_DIGITS) &&
           !(text_has_serial && find_obstacle(db, draft, KEY_TEXT));
}

static json_t *wish_for_counter(const EdidIdentity *model, uint32_t first, uint32_t last) {
    AUTO_FREE char *name = plant_name_of_model(model->manufacturer, model->product_code);
    return json_pack("{so sI sI}", "model", json_text(name), "first", (json_int_t)first, "last",
                     (json_int_t)last);
}

/* Puts the source's next serial into the numbering; false once there is none, or if the plant is
 * yet to be asked. */
static bool propose(Db *db, Draft *draft, const Lot *lot, ListEntry *entry) {
    const UnitRules *rules = &draft->profile->unit;
    Unit *unit = &draft->numbering.unit;
    if (rules->serial == SERIAL_COUNTER) {
        EdidIdentity model = {0};
        edid_identity(draft->record->wanted, &model);
        bool is_shared = inquiry_is_on(draft->inquiry);
        uint32_t next =
            serials_next_after(db, &model, rules->first, rules->last, is_shared ? 0 : unit->serial);
        if (is_shared && (next > 0 || draft->inquiry->next)) {
            const char *given = inquiry_next(
                draft->inquiry, wish_for_counter(&model, next ? next : rules->last, rules->last),
                unit->serial > 0);
            next = serial_text_number(given ? given : "0");
            next = next >= rules->first && next <= rules->last ? next : 0;
        }
        unit->serial = next;
        return unit->serial > 0;
    }
    if (lot->figures) {
        const char *given = inquiry_next(
            draft->inquiry, json_pack("{so}", "lot", json_text(lot->name)), entry->row > 0);
        *entry = (ListEntry){.row = given ? json_get_int(draft->inquiry->next, "row") : 0};
        snprintf(entry->serial, sizeof(entry->serial), "%s", given ? given : "");
    } else {
        *entry = serial_lists_next(db, lot->list, entry->row);
    }
    if (lot->list_is_text)
        numbering_use_text(&draft->numbering, entry->serial);
    else
        unit->serial = serial_text_number(entry->serial);
    return entry->row > 0;
}

static Code take_next(Db *db, Draft *draft, Record *record, const Lot *lot, ListEntry *entry,
                      Error *error) {
    const Profile *profile = draft->profile;
    draft->numbering.use = SERIAL_NEXT;
    draft->numbering.unit.serial = 0;
    text_assign(&record->serial_source, serial_source_name(profile->unit.serial));
    while (propose(db, draft, lot, entry)) {
        bytes_clear(&record->wanted);
        if (draft_render(draft, &record->wanted, error) < 0)
            return CODE_PROFILE;
        if (is_free_as_next(db, draft))
            return CODE_NONE;
    }
    if (profile->unit.serial == SERIAL_LIST)
        return error_set(error, CODE_SERIALS_SPENT,
                         "the list of serials of lot %s is spent; add more with 'edidctl lot "
                         "resume' and --serials, then seat the panel again",
                         lot->name);
    return error_set(error, CODE_SERIALS_SPENT,
                     "the serial range %u to %u of profile %s is spent; give it a new range and "
                     "reload",
                     profile->unit.first, profile->unit.last, profile->name);
}

static char *describe_job(int64_t job) {
    return job == JOB_ELSEWHERE ? xstrdup("a job elsewhere in the plant")
                                : xasprintf("job %jd", (intmax_t)job);
}

static Code check_is_free(Db *db, const Draft *draft, KeyKind kind, Error *error) {
    SerialKey key;
    if (!serial_wanted(draft, kind, &key) || draft->reuses_serial)
        return CODE_NONE;
    AUTO_FREE char *name = serial_key_describe(&key);
    int64_t other = find_obstacle(db, draft, kind);
    AUTO_FREE char *job = describe_job(other);
    if (other > 0)
        return error_set(error, CODE_REUSED_SERIAL,
                         "%s was already issued, by %s; check the %s, or to use it again, as "
                         "for a replaced chip, add --allow reused-serial",
                         name, job,
                         serial_use_of(draft, kind) == SERIAL_SCANNED ? "label"
                                                                      : "panel and the image");
    other = serials_find_neighbour(db, draft, kind);
    AUTO_FREE char *neighbour = describe_job(other);
    if (other > 0)
        return error_set(error, CODE_REUSED_SERIAL,
                         "the damaged chip reads as %s, but may be the panel of %s with a bit "
                         "flipped in its serial; check its label, then add --allow reused-serial "
                         "if the serial is right",
                         name, neighbour);
    return CODE_NONE;
}

/* Another port may have been given the serial since the job chose to keep it. */
static bool is_still_kept(Db *db, const Draft *draft) {
    Draft unnumbered = *draft;
    unnumbered.numbering = (Numbering){.unit.label = draft->numbering.unit.label};
    Question question = {.draft = &unnumbered};
    choose(db, &question, NULL);
    return question.numbering.use == SERIAL_KEPT;
}

Code serials_decide(Db *db, Draft *draft, Record *record, const Lot *lot, ListEntry *ret_entry,
                    Error *error) {
    const Numbering *numbering = &draft->numbering;
    bool is_lost = numbering->use == SERIAL_KEPT && !is_still_kept(db, draft);
    if (is_lost && (draft->profile->unit.serial != SERIAL_COUNTER || record->pages_planned == 0))
        return error_set(error, CODE_REUSED_SERIAL,
                         "serial %u has just gone to a panel on another port; flash this one "
                         "again, to give it a new serial",
                         numbering->unit.serial);
    Code code = is_lost || numbering->use == SERIAL_NEXT
                    ? take_next(db, draft, record, lot, ret_entry, error)
                    : CODE_NONE;
    for (KeyKind kind = 0; code == CODE_NONE && kind < KEY_KINDS; kind++)
        if (serial_use_of(draft, kind) != SERIAL_KEPT)
            code = check_is_free(db, draft, kind, error);
    return code;
}

bool serials_are_new_work(Db *db, const Draft *draft, const Lot *lot) {
    SerialKey key;
    if (draft->numbering.use == SERIAL_COPIED || !serial_wanted(draft, draft->numbering.kind, &key))
        return false;
    AUTO_HOLDERS Holders holders = inquiry_holders(draft->inquiry, db, &key);
    if (holders.count == 0)
        return draft->numbering.use == SERIAL_SCANNED;
    AUTO_RECORD Record *job = jobs_find(db, holders.items[0].job);
    return job && job->plan.size > 0 && streq(job->lot, lot->name) &&
           streq(job->profile, lot->profile) &&
           bytes_equal(holders.items[0].edid, edid_blocks(draft->record->wanted));
}

bool serials_are_overwritten(Db *db, const Draft *draft) {
    AUTO_BYTES Bytes undamaged = serials_find_undamaged(db, draft->inquiry, draft->panel, NULL);
    Bytes panel = undamaged.size > 0 ? undamaged : draft->panel;
    SerialKey key;
    for (KeyKind kind = KEY_NUMBER; kind <= KEY_TEXT; kind++) {
        if (!serial_key_of(panel, kind, &key) || is_same_unit(kind, panel, draft->record->wanted))
            continue;
        AUTO_HOLDERS Holders holders = inquiry_holders(draft->inquiry, db, &key);
        if (serial_was_issued_with(&holders, panel))
            return true;
    }
    return false;
}

/* A number needs no row for its digits, as a text of digits looks under the number too. */
static bool is_registered(const Draft *draft, KeyKind kind, SerialKey *ret) {
    return serial_wanted(draft, kind, ret) &&
           (kind != KEY_DIGITS || draft->numbering.kind == KEY_TEXT);
}

static bool is_counted(const Draft *draft, KeyKind kind) {
    return serial_use_of(draft, kind) == SERIAL_NEXT &&
           draft->profile->unit.serial == SERIAL_COUNTER;
}

static bool has_bytes(const Holders *holders, Bytes edid) {
    for (size_t i = 0; i < holders->count; i++)
        if (bytes_equal(holders->items[i].edid, edid_blocks(edid)))
            return true;
    return false;
}

static void register_found(Db *db, const Draft *draft, const SerialFacts *facts) {
    Bytes edid = edid_blocks(draft->record->wanted);
    if (has_bytes(&facts->holders, edid))
        return;
    if (serial_use_of(draft, facts->key.kind) != SERIAL_COPIED)
        serials_add_found(db, &facts->key, draft->record->id, edid);
    else if (facts->key.kind == KEY_NUMBER)
        serials_add_seen(db, &facts->key);
}

static void register_written(Db *db, const Draft *draft, const SerialFacts *facts) {
    const SerialKey *key = &facts->key;
    bool spreads = false;
    Ownership ownership = serial_ownership(draft, facts, &spreads);
    if (spreads)
        serials_share(db, key);
    /* An image's own text or number may be on a million panels that differ in the other. */
    if (key->kind != draft->numbering.kind && ownership == OWNERSHIP_SHARED &&
        facts->holders.count > 0)
        return;
    serials_add(db, key, draft->record->id, ownership, is_counted(draft, key->kind));
}

void serials_register(Db *db, const Draft *draft, Reservation *reservation) {
    SerialKey key;
    for (KeyKind kind = 0; kind < KEY_KINDS; kind++) {
        if (!is_registered(draft, kind, &key))
            continue;
        AUTO_SERIAL_FACTS SerialFacts facts = gather_serial(db, draft, &key);
        (draft->record->plan.size > 0 ? register_written : register_found)(db, draft, &facts);
        reservation->keys[reservation->key_count++] = key;
    }
    if (reservation->list > 0 && reservation->list_entry.row > 0)
        serial_lists_take(db, reservation->list, &reservation->list_entry);
}

/* Another station may have issued it. To mend or finish a panel gives it nothing new. */
static bool brings_copied_serial(const Draft *draft, KeyKind kind) {
    Action action = draft->record->action;
    return action != ACTION_REPAIR && action != ACTION_RECOVER &&
           !is_same_unit(kind, draft->panel, draft->record->wanted);
}

bool serials_fill_claim(Db *db, const Draft *draft, bool writes, json_t *claim) {
    Bytes wanted = draft->record->wanted;
    bool must_ask = false;
    SerialKey key;
    for (KeyKind kind = 0; kind < KEY_KINDS; kind++) {
        if (!is_registered(draft, kind, &key) ||
            (kind == KEY_NUMBER && key.number == PLACEHOLDER_SERIAL))
            continue;
        AUTO_SERIAL_FACTS SerialFacts facts = gather_serial(db, draft, &key);
        bool is_copied = serial_use_of(draft, kind) == SERIAL_COPIED;
        /* As on one station, a label that a waiver has let through stands for the same panel. */
        if (json_has(claim, "label") && serial_use_of(draft, kind) == SERIAL_SCANNED)
            inquiry_add_places(draft->inquiry, &key, json_object_get(claim, "replaced"));
        bool spreads = false;
        Ownership taken = serial_ownership(draft, &facts, &spreads);
        if (writes ? taken == OWNERSHIP_SHARED && facts.holders.count > 0
                   : is_copied || has_bytes(&facts.holders, wanted))
            continue;
        claim_add_key(claim, draft->inquiry->consulted, &key, taken, is_counted(draft, kind));
        must_ask |= !is_copied || (brings_copied_serial(draft, kind) &&
                                   (taken == OWNERSHIP_FILE || !draft->reuses_serial));
    }
    return must_ask;
}

static const char *last_setting(const EdidSettings *settings, const char *field,
                                const char *fallback) {
    for (size_t i = 0; i < settings->count; i++)
        if (streq(settings->items[i].field, field))
            fallback = settings->items[i].value;
    return fallback;
}

static EdidIdentity counted_model(Db *db, const Profile *profile) {
    const UnitRules *rules = &profile->unit;
    AUTO_BYTES Bytes edid = {0};
    EdidIdentity model;
    Error ignored;
    if (profile_render(profile, NULL, (Bytes){0}, &(Unit){.serial = rules->first, .label = "1"},
                       &edid, &ignored) == 0 &&
        edid_identity(edid, &model))
        return model;
    const EdidSettings *match = &profile->match.fields;
    const char *maker =
        last_setting(&profile->set, "manufacturer", last_setting(match, "manufacturer", NULL));
    const char *product =
        last_setting(&profile->set, "product_code", last_setting(match, "product_code", ""));
    uint64_t code = 0;
    bool has_code = parse_unsigned(product, UINT16_MAX, &code) == 0;
    return serials_furthest_model(db, maker, has_code ? (int64_t)code : -1, rules->first,
                                  rules->last);
}

Counter ledger_count_serials(Db *db, Plant *plant, const Profile *profile) {
    const UnitRules *rules = &profile->unit;
    EdidIdentity model = counted_model(db, profile);
    uint32_t next = serials_next_after(db, &model, rules->first, rules->last, 0);
    CLEANUP(inquiry_clear) Inquiry inquiry = inquiry_begin(next > 0 ? plant : NULL);
    if (inquiry_is_on(&inquiry)) {
        inquiry_next(&inquiry, wish_for_counter(&model, next, rules->last), false);
        json_set_bool(inquiry.wish, "only_looks", true);
        if (inquiry_ask(&inquiry))
            next = serial_text_number(json_get_text_or(inquiry.next, "serial", "0"));
    }
    return (Counter){next, serials_remaining(db, &model, next, rules->last)};
}
