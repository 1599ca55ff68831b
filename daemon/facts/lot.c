#include "daemon/facts/lot.h"

#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"

#define AT(member) .offset = offsetof(Lot, member)
const Member lot_members[] = {
    {"id", NULL, MEMBER_POSITIVE, AT(id)},
    {"name", "name", MEMBER_TEXT, AT(name)},
    {"profile", "profile", MEMBER_TEXT, AT(profile)},
    {"quantity", "quantity", MEMBER_POSITIVE, AT(quantity)},
    {NULL, "passed", MEMBER_NUMBER, AT(passed)},
    {"operator", "operator", MEMBER_TEXT, AT(operator_id)},
    {"revision", "revision", MEMBER_TEXT, AT(revision)},
    {"sets", NULL, MEMBER_TEXT, AT(sets)},
    {"set_changes", "set_changes", MEMBER_NUMBER, AT(set_changes)},
    {"date", "date", MEMBER_TEXT, AT(date)},
    {"figures", NULL, MEMBER_TEXT, AT(figures)},
    {"turn", NULL, MEMBER_NUMBER, AT(turn)},
    {"list", NULL, MEMBER_POSITIVE, AT(list)},
    {"started_ms", "started", MEMBER_TIME, AT(started_ms)},
    {"ended_ms", NULL, MEMBER_OPTIONAL, AT(ended_ms)},
    {0},
};

void lot_clear(Lot *lot) {
    members_clear(lot_members, lot);
    *lot = (Lot){0};
}

void lot_assign(Lot *lot, const Lot *source) {
    Lot copy = *source;
    members_own(lot_members, &copy);
    lot_clear(lot);
    *lot = copy;
}

bool lot_is_open(const Lot *lot) {
    return lot->id > 0 && lot->ended_ms < 0;
}

bool lot_is_complete(const Lot *lot) {
    return lot->quantity > 0 && lot->passed >= lot->quantity;
}

void lot_take_figures(Lot *lot, const json_t *figures) {
    free(lot->figures);
    lot->figures = must_have(json_dumps(figures, JSON_COMPACT));
    lot_read_figures(lot, figures);
}

void lot_read_figures(Lot *lot, const json_t *figures) {
    text_assign(&lot->name, json_get_text_or(figures, "name", ""));
    text_assign(&lot->profile, json_get_text_or(figures, "profile", ""));
    text_assign(&lot->revision, json_get_text(figures, "revision"));
    text_assign(&lot->date, json_get_text(figures, "date"));
    lot->quantity = json_get_int(figures, "quantity");
    lot->started_ms = json_get_int(figures, "started_ms");
    lot->passed = json_get_int(figures, "passed");
    lot->serials_left = json_get_int(figures, "serials_left");
    lot->has_list = json_has(figures, "serials_are");
    lot->list_is_text = streq(json_get_text(figures, "serials_are"), "texts");
    memset(lot->failed, 0, sizeof(lot->failed));
    const json_t *causes = json_object_get(figures, "causes");
    for (size_t i = 0; i < json_array_size(causes); i++) {
        Code code = code_from_name(json_get_text(json_array_get(causes, i), "code"));
        lot->failed[code == CODE_NONE ? CODE_FAILED : code] +=
            json_get_int(json_array_get(causes, i), "panels");
    }
}

/* The commonest cause comes first. */
static void add_causes(json_t *object, const Lot *lot) {
    json_t *causes = must_have(json_array());
    int64_t failed = 0;
    for (Code code = CODE_NONE; code < CODE_COUNT; code++) {
        if (lot->failed[code] == 0)
            continue;
        size_t at = 0;
        while (json_get_int(json_array_get(causes, at), "panels") >= lot->failed[code])
            at++;
        json_array_insert_new(
            causes, at,
            json_pack("{ss sI}", "code", code_name(code), "panels", (json_int_t)lot->failed[code]));
        failed += lot->failed[code];
    }
    json_set_int(object, "failed", failed);
    json_object_set_new(object, "causes", causes);
}

json_t *lot_to_json(const Lot *lot) {
    json_t *object = members_to_json(lot_members, lot);
    json_set_bool(object, "open", lot_is_open(lot));
    json_set_bool(object, "shared", lot->figures);
    json_set_bool(object, "complete", lot_is_complete(lot));
    json_set_int_if(object, "serials_left", lot->has_list, lot->serials_left);
    json_set_text(object, "serials_are",
                  !lot->has_list      ? NULL
                  : lot->list_is_text ? "texts"
                                      : "numbers");
    /* A plant's lot that this station has never joined has no end here. */
    if (lot_is_open(lot) || lot->id == 0)
        json_set_text(object, "ended", NULL);
    else
        json_set_time(object, "ended", lot->ended_ms);
    add_causes(object, lot);
    return object;
}
