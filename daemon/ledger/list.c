/* A customer's list of serials, from its parts to the checks before its lot starts. */
#include <stdio.h>
#include <string.h>

#include "daemon/ledger/lots.h"
#include "daemon/store/serials.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/edid/descriptor.h"
#include "lib/profile/serial_text.h"

enum {
    USED_ROWS_NAMED = 5
};

int lot_list_find_unused(Db *db, int64_t id, SerialList *ret, Error *error) {
    *ret = serial_lists_find(db, id);
    if (ret->id == 0 || serial_lists_has_lot(db, id))
        return error_set(error, -ENOENT,
                         "list %jd has a lot already, or has given way to a newer list; send the "
                         "serials again",
                         (intmax_t)id);
    return 0;
}

typedef struct Part {
    SerialList list;
    const json_t *serials;
    bool has_more_to_prune;
} Part;

static int store_part(Db *db, void *context, Error *error) {
    Part *part = context;
    SerialList *list = &part->list;
    if (list->id == 0)
        *list = serial_lists_create(db);
    else if (lot_list_find_unused(db, list->id, list, error) < 0)
        return -ENOENT;
    for (size_t i = 0; i < json_array_size(part->serials); i++) {
        const char *serial = json_string_value(json_array_get(part->serials, i));
        if (list->last_row == LIST_MAX_ROWS)
            return error_set(error, -E2BIG, "the list has more than %d rows; split it into lots",
                             LIST_MAX_ROWS);
        if (!serial)
            return error_set(error, -EINVAL, "row %jd: give each serial as a string",
                             (intmax_t)list->last_row + 1);
        if (*serial && listed_serial_check(serial, error) < 0)
            return error_prefix(error, -EINVAL, "row %jd: ", (intmax_t)list->last_row + 1);
        serial_lists_append(db, list, serial);
    }
    serial_lists_save(db, list);
    return 0;
}

static int prune(Db *db, void *context, UNUSED Error *error) {
    Part *part = context;
    part->has_more_to_prune = serial_lists_prune(db, part->list.id);
    return 0;
}

/* No sync: the commit that starts the lot makes its list durable too. */
int lot_list_add(Store *store, int64_t *list, const json_t *serials, Error *error) {
    Part part = {{.id = *list}, serials, .has_more_to_prune = *list == 0};
    int r = store_commit(store, false, store_part, &part, error);
    while (r >= 0 && part.has_more_to_prune)
        r = store_commit(store, false, prune, &part, error);
    *list = part.list.id;
    return r;
}

typedef struct Check {
    SerialList list;
    const Profile *profile;
    Text used; /* the first few rows */
    int64_t used_count;
    ListEntry first_text, largest;
    bool drops_used;
} Check;

static void check_entry(Db *db, Check *check, EdidIdentity *unit, const ListEntry *entry) {
    unit->serial = serial_text_number(entry->serial);
    snprintf(unit->serial_text, sizeof(unit->serial_text), "%s", entry->serial);
    KeyKind own = check->list.is_text ? KEY_TEXT : KEY_NUMBER;
    const KeyKind kinds[] = {own, KEY_DIGITS, KEY_NUMBER};
    int64_t job = 0;
    for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
        SerialKey key;
        if (job > 0 || !serial_key_of_identity(unit, kinds[i], &key))
            continue;
        AUTO_HOLDERS Holders holders = serials_holders(db, &key);
        for (size_t j = 0; j < holders.count && job == 0; j++)
            job =
                i == 0 || holders.items[j].ownership == OWNERSHIP_ISSUED ? holders.items[j].job : 0;
    }
    if (job > 0 && check->drops_used)
        serial_lists_take(db, check->list.id, entry);
    else if (job > 0 && check->used_count++ < USED_ROWS_NAMED)
        text_addf(&check->used, "%srow %jd (%s, by job %jd)", check->used.length > 0 ? ", " : "",
                  (intmax_t)entry->row, entry->serial, (intmax_t)job);
}

static void check_model(Db *db, Check *check, EdidIdentity model) {
    AUTO_ROWS sqlite3_stmt *rows = serial_lists_open_known(db, &check->list, &model);
    for (ListEntry entry; (entry = serial_lists_read(db, rows)).row > 0;)
        check_entry(db, check, &model, &entry);
}

static int check_is_unused(Db *db, Check *check, Error *error) {
    EdidIdentity model = {0};
    if (profile_model(check->profile, &model))
        check_model(db, check, model);
    else
        for (model = (EdidIdentity){0}; serials_next_model(db, &model);)
            check_model(db, check, model);
    if (check->used_count == 0)
        return 0;
    if (check->used_count > USED_ROWS_NAMED)
        text_addf(&check->used, " and %jd more", (intmax_t)check->used_count - USED_ROWS_NAMED);
    return error_set(error, -EEXIST,
                     "the list has serials that are already used: %s; take them out",
                     text_string(&check->used));
}

void lot_list_drop_used(Db *db, int64_t list, const Profile *profile) {
    Error ignored;
    check_is_unused(db, &(Check){serial_lists_find(db, list), profile, .drops_used = true},
                    &ignored);
}

/* An entry without its leading zeros. The size matters, as a list may have millions. */
typedef struct Sorted {
    char serial[DESCRIPTOR_TEXT_LENGTH];
    uint8_t row[3];
} Sorted;

static int compare_sorted(const void *a, const void *b) {
    return memcmp(a, b, sizeof(Sorted));
}

static int row_of(const Sorted *entry) {
    return entry->row[0] << 16 | entry->row[1] << 8 | entry->row[2];
}

/* Also finds the entries that check_fits() goes by. */
static int check_is_distinct(Db *db, Check *check, Error *error) {
    size_t count = 0;
    AUTO_FREE Sorted *sorted = xcalloc((size_t)check->list.remaining, sizeof(Sorted));
    AUTO_ROWS sqlite3_stmt *rows = serial_lists_open(db, check->list.id);
    uint32_t largest = 0;
    for (ListEntry entry;
         count < (size_t)check->list.remaining && (entry = serial_lists_read(db, rows)).row > 0;) {
        uint32_t number = serial_text_number(entry.serial);
        if (number == 0 && check->first_text.row == 0)
            check->first_text = entry;
        if (number > largest)
            check->largest = entry;
        largest = MAX(largest, number);
        bool is_digits = !entry.serial[strspn(entry.serial, "0123456789")];
        const char *serial = entry.serial + (is_digits ? strspn(entry.serial, "0") : 0);
        sorted[count] = (Sorted){
            .row = {(uint8_t)(entry.row >> 16), (uint8_t)(entry.row >> 8), (uint8_t)entry.row}};
        memcpy(sorted[count++].serial, serial, strnlen(serial, DESCRIPTOR_TEXT_LENGTH));
    }
    qsort(sorted, count, sizeof(Sorted), compare_sorted);
    for (size_t i = 1; i < count; i++)
        if (memcmp(sorted[i - 1].serial, sorted[i].serial, DESCRIPTOR_TEXT_LENGTH) == 0)
            return error_set(error, -EINVAL, "rows %d and %d both have serial %.13s; take one out",
                             row_of(&sorted[i - 1]), row_of(&sorted[i]), sorted[i].serial);
    return 0;
}

/* If the largest number fits the profile's text, they all do. */
static int check_fits(const Check *check, Error *error) {
    const Profile *profile = check->profile;
    const char *template = profile->unit.text;
    bool is_text = check->list.is_text;
    if (!is_text && !template)
        return 0;
    ListEntry entry = check->first_text.row > 0 ? check->first_text : check->largest;
    if (is_text && template && !streq(template, "{serial}"))
        return error_set(error, -EINVAL,
                         "row %jd: '%s' is no number from 1 to %u, which unit.text of profile %s "
                         "needs; correct the list, or take unit.text out",
                         (intmax_t)entry.row, entry.serial, UINT32_MAX, profile->name);
    Unit unit = {.serial = is_text ? 0 : serial_text_number(entry.serial),
                 .label = is_text ? entry.serial : "1"};
    AUTO_BYTES Bytes edid = {0};
    if (profile->image.size > 0 &&
        profile_render(profile, NULL, (Bytes){0}, &unit, &edid, error) < 0)
        return error_prefix(
            error, -EINVAL, "row %jd: profile %s cannot write '%s'%s: ", (intmax_t)entry.row,
            profile->name, entry.serial, is_text ? ", which makes this a list of texts" : "");
    return 0;
}

static int check_list(Db *db, void *context, Error *error) {
    Check *check = context;
    SerialList *list = &check->list;
    const UnitRules *rules = &check->profile->unit;
    serial_lists_begin_check(db);
    bool must_be_text = list->is_text;
    int r = lot_list_find_unused(db, list->id, list, error);
    if (r < 0)
        return r;
    list->is_text |= must_be_text || (list->is_padded && rules->text_slot > 0 && !rules->text);
    if (list->remaining == 0)
        return error_set(error, -ERANGE, "the list has no serial; check the file");
    r = check_is_distinct(db, check, error);
    if (r >= 0)
        r = check_fits(check, error);
    if (r >= 0)
        r = check_is_unused(db, check, error);
    return r;
}

int lot_list_check(Store *store, const Profile *profile, SerialList *list, Error *error) {
    Check check = {.list = *list, .profile = profile};
    int r = store_read_apart(store, check_list, &check, error);
    text_clear(&check.used);
    *list = check.list;
    return r;
}
