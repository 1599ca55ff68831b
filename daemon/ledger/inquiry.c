#include "daemon/ledger/inquiry.h"

#include "daemon/ledger/claims.h"
#include "daemon/store/outbox.h"
#include "daemon/store/serials.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

Inquiry inquiry_begin(Plant *plant) {
    if (!plant_is_set(plant))
        return (Inquiry){0};
    return (Inquiry){plant, must_have(json_object()), must_have(json_object()),
                     .skipped = must_have(json_array())};
}

void inquiry_clear(Inquiry *inquiry) {
    json_t *all[] = {inquiry->known, inquiry->consulted, inquiry->wish, inquiry->next,
                     inquiry->skipped};
    for (size_t i = 0; i < ARRAY_SIZE(all); i++)
        json_decref(all[i]);
    *inquiry = (Inquiry){0};
}

bool inquiry_is_on(const Inquiry *inquiry) {
    return inquiry && inquiry->plant;
}

static const json_t *find_holders(const Inquiry *inquiry, const SerialKey *key) {
    AUTO_FREE char *name = plant_name_of_key(key);
    return json_object_get(json_object_get(inquiry->known, name), "holders");
}

/* The plant has the order. The store knows better how its own jobs have ended. */
Holders inquiry_holders(Inquiry *inquiry, Db *db, const SerialKey *key) {
    AUTO_HOLDERS Holders own = serials_holders(db, key);
    if (!inquiry_is_on(inquiry))
        return TAKE(own);
    AUTO_FREE char *name = plant_name_of_key(key);
    json_set_int(inquiry->consulted, name,
                 json_get_int(json_object_get(inquiry->known, name), "turn"));
    const json_t *told = find_holders(inquiry, key);
    Holders all = {0};
    for (size_t i = 0; i < json_array_size(told); i++) {
        const json_t *holder = json_array_get(told, i);
        int64_t job = outbox_find_job(db, json_get_text(holder, "claim"));
        for (size_t j = 0; j < own.count && job > 0; j++)
            if (own.items[j].job == job)
                *APPEND(all.items, all.count) = TAKE(own.items[j]);
        if (job == 0)
            *APPEND(all.items, all.count) =
                (Holder){JOB_ELSEWHERE,
                         (Ownership)MIN(MAX(json_get_int(holder, "kind"), 0), OWNERSHIP_SHARED),
                         json_get_bytes(holder, "edid"), json_get_bool(holder, "changed"),
                         json_get_bool(holder, "has_label")};
    }
    for (size_t j = 0; j < own.count; j++)
        if (own.items[j].job > 0)
            *APPEND(all.items, all.count) = TAKE(own.items[j]);
    return all;
}

const char *inquiry_next(Inquiry *inquiry, json_t *wish, bool skips_last) {
    json_auto_t *owned = wish;
    if (skips_last && json_has(inquiry->next, "serial")) {
        json_array_append(inquiry->skipped, json_object_get(inquiry->next, "serial"));
        json_decref(TAKE(inquiry->next));
    }
    if (!inquiry->next && !inquiry->wish) {
        json_object_set(owned, "skip", inquiry->skipped);
        inquiry->wish = TAKE(owned);
    }
    return json_get_text(inquiry->next, "serial");
}

const json_t *inquiry_find_panel(const Inquiry *inquiry, const Digest *bytes) {
    for (void *at = json_object_iter(inquiry->known); at;
         at = json_object_iter_next(inquiry->known, at)) {
        const json_t *holders = json_object_get(json_object_iter_value(at), "holders");
        for (size_t i = 0; i < json_array_size(holders); i++)
            if (streq(json_get_text(json_array_get(holders, i), "digest"), bytes->hex))
                return json_array_get(holders, i);
    }
    return NULL;
}

const char *inquiry_find_place(const Inquiry *inquiry, const Digest *bytes, const char *lot) {
    return lot ? json_get_text(json_object_get(inquiry_find_panel(inquiry, bytes), "lots"), lot)
               : NULL;
}

void inquiry_add_places(const Inquiry *inquiry, const SerialKey *key, json_t *claims) {
    const json_t *holders = find_holders(inquiry, key);
    for (size_t i = 0; i < json_array_size(holders); i++)
        json_array_extend(claims, json_object_get(json_array_get(holders, i), "places"));
}

bool inquiry_is_scrapped(const Inquiry *inquiry, const SerialKey *key) {
    const json_t *holders = inquiry_is_on(inquiry) ? find_holders(inquiry, key) : NULL;
    for (size_t i = 0; i < json_array_size(holders); i++)
        if (json_get_bool(json_array_get(holders, i), "is_scrapped") &&
            json_get_int(json_array_get(holders, i), "kind") == OWNERSHIP_ISSUED)
            return true;
    return false;
}

void inquiry_begin_run(Inquiry *inquiry) {
    if (!inquiry_is_on(inquiry))
        return;
    json_object_clear(inquiry->consulted);
    json_decref(TAKE(inquiry->wish));
}

static bool has_every_key(const Inquiry *inquiry, const json_t *facts) {
    for (void *at = json_object_iter(inquiry->consulted); at;
         at = json_object_iter_next(inquiry->consulted, at))
        if (!json_is_array(
                json_object_get(json_object_get(facts, json_object_iter_key(at)), "holders")))
            return false;
    return true;
}

static Code take_facts(Inquiry *inquiry, const json_t *reply, Error *error) {
    json_t *facts = json_object_get(reply, "keys");
    if (!json_is_object(facts) || !has_every_key(inquiry, facts) ||
        (inquiry->wish && !json_is_object(json_object_get(reply, "next"))))
        return error_set(error, CODE_PLANT, "the plant's answer makes no sense; check `plant`");
    json_object_update(inquiry->known, facts);
    return CODE_NONE;
}

bool inquiry_ask(Inquiry *inquiry) {
    if (!inquiry_is_on(inquiry) || inquiry->failure.text[0] ||
        (!inquiry->wish && has_every_key(inquiry, inquiry->known)))
        return false;
    json_auto_t *reply = NULL;
    Error why;
    json_t *request = json_pack("{sO sO*}", "keys", inquiry->consulted, "next", inquiry->wish);
    if (plant_call(inquiry->plant, "Ask", request, PLANT_SECONDS, &reply, &why) != CODE_NONE ||
        take_facts(inquiry, reply, &why) != CODE_NONE) {
        inquiry->failure = why;
        return false;
    }
    if (inquiry->wish)
        inquiry->next = json_incref(json_object_get(reply, "next"));
    return true;
}

int inquiry_read(Inquiry *inquiry, Store *store, StoreWork *work, void *context, Error *error) {
    int r = 0;
    do {
        inquiry_begin_run(inquiry);
        r = store_read(store, work, context, error);
    } while (r >= 0 && inquiry_ask(inquiry));
    return r;
}

Code inquiry_claim(Inquiry *inquiry, json_t *claim, Error *error) {
    /* Without the facts, this may be a finished panel that only looks new. */
    if (inquiry->failure.text[0])
        return error_set(error, CODE_PLANT, "%s", inquiry->failure.text);
    json_auto_t *reply = NULL;
    json_t *request = json_pack("{sO sO}", "keys", inquiry->consulted, "claim", claim);
    Code code = plant_call(inquiry->plant, "Claim", request, PLANT_SECONDS, &reply, error);
    if (code == CODE_NONE && !streq(json_get_text(reply, "granted"), json_get_text(claim, "id")))
        code = take_facts(inquiry, reply, error) == CODE_NONE ? CODE_CHANGED : CODE_PLANT;
    /* It may have been granted though no answer came. */
    if (code == CODE_PLANT)
        plant_release(inquiry->plant, json_get_text(claim, "id"));
    return code;
}
