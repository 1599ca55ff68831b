#include "daemon/ledger/claims.h"

#include <stdio.h>
#include <sys/random.h>

#include "daemon/rules/serial.h"
#include "daemon/store/jobs.h"
#include "daemon/store/lots.h"
#include "daemon/store/outbox.h"
#include "daemon/store/serials.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

enum {
    UNTOLD_IN_A_COMMIT = 500
};

char *plant_name_of_model(const char *manufacturer, uint16_t product_code) {
    return xasprintf("%s 0x%04X", manufacturer, product_code);
}

char *plant_name_of_key(const SerialKey *key) {
    static const char *const kinds[] = {"number", "text", "label", "digits"};
    AUTO_FREE char *model = plant_name_of_model(key->manufacturer, key->product_code);
    AUTO_FREE char *name = key->number > 0
                               ? xasprintf("%s %s %u", model, kinds[key->kind], key->number)
                               : xasprintf("%s %s %s", model, kinds[key->kind], key->text);
    return printable(name);
}

char *random_id(void) {
    uint8_t random[16];
    if (getrandom(random, sizeof(random), 0) != sizeof(random))
        abort();
    return bytes_to_hex((Bytes){random, sizeof(random)});
}

static json_t *claim_new(const char *id, Bytes edid, Bytes old, KeyKind kind) {
    EdidIdentity unit = {0};
    edid_identity(edid, &unit);
    Digest digest = digest_of_edid(edid);
    json_t *claim =
        json_pack("{ss ss ss s[]}", "fact", "claim", "id", id, "digest", digest.hex, "takes");
    json_set_bytes(claim, "edid", edid_blocks(edid));
    json_set_bool(claim, "changed", !bytes_equal(edid_blocks(old), edid_blocks(edid)));
    json_set_bool(claim, "brought", kind == KEY_LABEL || !is_same_unit(kind, old, edid));
    json_set_int_if(claim, "serial", unit.serial > 0, unit.serial);
    json_set_text(claim, "serial_text", unit.serial_text[0] ? unit.serial_text : NULL);
    return claim;
}

json_t *claim_of_draft(const Draft *draft) {
    const Record *record = draft->record;
    AUTO_FREE char *id = random_id();
    json_t *claim = claim_new(id, record->wanted, draft->panel, draft->numbering.kind);
    /* A serial that a waiver has put on a second panel is no news. */
    if (draft->reuses_serial)
        json_set_bool(claim, "brought", false);
    json_object_set_new(claim, "replaced", json_array());
    json_set_text(claim, "port", record->port);
    json_set_text(claim, "label",
                  draft->profile && unit_takes_label(&draft->profile->unit) ? record->label : NULL);
    json_set_text(claim, "revision", record->revision);
    return claim;
}

void claim_add_key(json_t *claim, const json_t *turns, const SerialKey *key, Ownership kind,
                   bool is_counted) {
    AUTO_FREE char *name = plant_name_of_key(key);
    AUTO_FREE char *model = plant_name_of_model(key->manufacturer, key->product_code);
    json_int_t turn = 1 + json_get_int(turns, name);
    json_t *taken = json_pack("{ss sI si}", "key", name, "turn", turn, "kind", (int)kind);
    json_set_text(taken, "model", is_counted ? model : NULL);
    json_set_int_if(taken, "counted", is_counted, key->number);
    json_array_append_new(json_object_get(claim, "takes"), taken);
}

static void tell_free(Db *db, const char *claim, const char *from) {
    outbox_add(db, json_pack("{ss ss ss}", "fact", "free", "claim", claim, "from", from));
}

static void tell_place(Db *db, const LotPanel *before, const LotPanel *panel,
                       const VerdictRecord *verdict) {
    bool had_place = before->has_passed || before->place != PLACE_NONE;
    if (!before->claim[0] || !had_place || panel->place == PLACE_CUT_SHORT)
        return;
    if (!streq(before->claim, panel->claim)) {
        if (!before->has_passed)
            tell_free(db, before->claim, "held");
    } else if (panel->has_passed && !before->has_passed && verdict) {
        outbox_add(db, json_pack("{ss ss so}", "fact", "pass", "claim", panel->claim, "verdict",
                                 members_to_json(verdict_members, verdict)));
    } else if (!panel->has_passed && panel->place == PLACE_NONE) {
        /* A claim for rework is still held, though its panel had passed by an earlier one. */
        tell_free(db, panel->claim, "held");
        if (before->has_passed)
            tell_free(db, panel->claim, "passed");
    }
}

static void tell_failure(Db *db, const LotPanel *before, const LotPanel *panel) {
    Code was = code_counts_against_panel(before->failure) ? before->failure : CODE_NONE;
    Code code = !panel->has_passed && code_counts_against_panel(panel->failure) ? panel->failure
                                                                                : CODE_NONE;
    if (was == code && (code == CODE_NONE || streq(before->good.hex, panel->good.hex)))
        return;
    AUTO_LOT Lot lot = lots_find_next(db, panel->lot - 1);
    if (!lot.figures)
        return;
    AUTO_FREE char *id = xasprintf("%jd", (intmax_t)lot_panels_find_token(db, panel->id));
    json_t *fact = json_pack("{ss ss sb}", "fact", "failure", "id", id, "is_anonymous",
                             !panel->arrived.hex[0]);
    json_set_text(fact, "lot", lot.name);
    json_set_text(fact, "digest", panel->good.hex[0] ? panel->good.hex : NULL);
    json_set_text(fact, "code", code_name(code));
    outbox_add(db, fact);
}

void panel_save(Db *db, const char *port, LotPanel *panel, const VerdictRecord *verdict) {
    LotPanel before = lot_panels_find(db, panel->id);
    lot_panels_save(db, port, panel);
    tell_place(db, &before, panel, verdict);
    tell_failure(db, &before, panel);
}

void claims_tell_undone(Db *db, const Digest *bytes, const char *lot, const char *claim) {
    json_t *fact = json_pack("{ss ss}", "fact", "undo", "digest", bytes->hex);
    json_set_text(fact, "lot", lot);
    json_set_text(fact, "claim", *claim ? claim : NULL);
    outbox_add(db, fact);
}

void claims_tell_replaced(Db *db, const json_t *claim) {
    Digest bytes;
    snprintf(bytes.hex, sizeof(bytes.hex), "%s", json_get_text_or(claim, "replaces", ""));
    const json_t *replaced = json_object_get(claim, "replaced");
    for (size_t i = 0; i < json_array_size(replaced); i++)
        if (json_is_string(json_array_get(replaced, i)))
            claims_tell_undone(db, &bytes, json_get_text(claim, "lot"),
                               json_string_value(json_array_get(replaced, i)));
}

void claims_note_scrapped(Db *db, const Digest *bytes) {
    scrapped_add(db, bytes->hex);
    outbox_add(db, json_pack("{ss ss}", "fact", "scrap", "digest", bytes->hex));
}

typedef struct Telling {
    TakenSerial place;
    bool has_more;
} Telling;

/* The ID is the same each time, so that nothing is told twice. The job's time sets apart the copies
 * of a store. */
static void tell_taken(Db *db, const char *store, const TakenSerial *taken) {
    AUTO_FREE char *name = plant_name_of_key(&taken->key);
    AUTO_RECORD Record *job = jobs_find(db, taken->job);
    AUTO_FREE char *id = xasprintf("%s/%jd/%jd/%s", store, (intmax_t)taken->job,
                                   (intmax_t)(job ? job->time_ms : 0), name);
    json_auto_t *own = outbox_find_claim(db, taken->job);
    if (own || outbox_find_job(db, id) != 0)
        return;
    json_auto_t *claim = claim_new(id, taken->edid, taken->old,
                                   taken->key.kind == KEY_DIGITS ? KEY_TEXT : taken->key.kind);
    json_set_text(claim, "label", taken->key.kind == KEY_LABEL ? taken->key.text : NULL);
    claim_add_key(claim, NULL, &taken->key, taken->ownership, taken->is_counted);
    outbox_add_claim(db, claim, taken->job);
}

static int tell_some(Db *db, void *context, UNUSED Error *error) {
    Telling *telling = context;
    Outbox outbox = outbox_find(db);
    for (size_t i = 0;
         i < UNTOLD_IN_A_COMMIT && (telling->has_more = serials_next_taken(db, &telling->place));
         i++) {
        tell_taken(db, outbox.store, &telling->place);
        bytes_clear(&telling->place.edid);
        bytes_clear(&telling->place.old);
    }
    if (telling->has_more)
        return 0;
    for (Digest digest = {0}; scrapped_next(db, &digest);)
        outbox_add(db, json_pack("{ss ss}", "fact", "scrap", "digest", digest.hex));
    outbox_set_untold(db, false);
    return 0;
}

static int find_untold(Db *db, void *context, UNUSED Error *error) {
    ((Telling *)context)->has_more = outbox_find(db).has_untold;
    return 0;
}

int claims_tell_untold(Store *store, Error *error) {
    Telling telling = {0};
    int r = store_read(store, find_untold, &telling, error);
    while (r >= 0 && telling.has_more)
        r = store_commit(store, false, tell_some, &telling, error);
    return r;
}
