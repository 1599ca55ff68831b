/* The rules for serials, through every sequence of jobs on three panels up to a depth. The chips
 * are the judge: no serial that a profile issued is on two of them, and no operator's scan changes
 * one that has passed. */
#include <stdio.h>

#include "daemon/rules/serial.h"
#include "lib/base/text.h"
#include "lib/profile/serial_text.h"
#include "tests/unit/panels.h"

enum {
    PANELS = 3,
    DEPTH = 4,
};

typedef struct Order {
    size_t profile;
    const char *label; /* or NULL */
    bool is_operators;
} Order;

static const char *const units[] = {"serial = \"counter\"; first = 7;",
                                    "serial = \"counter\"; first = 7; accept = [7, 9];",
                                    "serial = \"given\";", "serial = \"text\"; text_slot = 2;"};
static const Order orders[] = {{0, NULL, false}, {1, NULL, false}, {2, "7", true},
                               {2, "8", true},   {2, "8", false},  {3, "7", true},
                               {3, "007", true}, {3, "8", false}};
static Profile *profiles[ARRAY_SIZE(units)];
static size_t refusals, stray_scans, choices[CHOICE_STRAY_SCAN + 1];

typedef struct Row {
    SerialKey key;
    Holder holder;
} Row;

/* The bytes belong to the calls further up the search. */
typedef struct World {
    Bytes chips[PANELS];
    uint32_t issued[PANELS]; /* the value of the serial that each has passed with */
    size_t issued_by[PANELS];
    Row rows[DEPTH * KEY_KINDS];
    size_t row_count;
    const char *path;
} World;

static void add_holders(const World *world, SerialKey key, KeyKind kind, Holders *holders) {
    for (size_t i = world->row_count; i-- > 0;) {
        const Row *row = &world->rows[i];
        if (row->key.kind != kind || row->key.number != key.number ||
            !streq(row->key.text, key.text))
            continue;
        Holder *holder = APPEND(holders->items, holders->count);
        *holder = row->holder;
        holder->edid = bytes_copy(holder->edid);
    }
}

static Choice choose(const World *world, Draft *draft) {
    PanelFacts facts = {0};
    SerialKey key;
    if (serial_key_of(draft->panel, KEY_NUMBER, &key)) {
        add_holders(world, key, KEY_NUMBER, &facts.holders[KEY_NUMBER]);
        add_holders(world, key, KEY_DIGITS, &facts.holders[KEY_DIGITS]);
    }
    if (serial_key_of(draft->panel, KEY_TEXT, &key))
        add_holders(world, key, KEY_TEXT, &facts.holders[KEY_TEXT]);
    Numbering numbering;
    Choice choice = serial_choose(draft, &facts, &numbering);
    draft->numbering = numbering;
    for (KeyKind kind = 0; kind < KEY_KINDS; kind++)
        holders_clear(&facts.holders[kind]);
    return choice;
}

static bool is_free(const World *world, const Draft *draft) {
    bool has_obstacle = false;
    for (KeyKind kind = 0; kind < KEY_KINDS; kind++) {
        SerialFacts facts = {0};
        if (serial_use_of(draft, kind) == SERIAL_KEPT || !serial_wanted(draft, kind, &facts.key))
            continue;
        add_holders(world, facts.key, kind, &facts.holders);
        if (kind == KEY_DIGITS && draft->numbering.kind == KEY_TEXT)
            add_holders(world, facts.key, KEY_NUMBER, &facts.holders);
        has_obstacle |= serial_find_obstacle(draft, &facts) > 0;
        holders_clear(&facts.holders);
    }
    return !has_obstacle;
}

static bool render(const World *world, Draft *draft, Record *record) {
    bool takes_next = draft->numbering.use == SERIAL_NEXT;
    draft->numbering.unit.serial += takes_next ? draft->profile->unit.first : 0;
    for (;; draft->numbering.unit.serial++) {
        Error error;
        bytes_clear(&record->wanted);
        assert_ok(draft_render(draft, &record->wanted, &error), error);
        bool is_usable = is_free(world, draft) && (!takes_next || serial_may_be_next(draft));
        if (is_usable || !takes_next)
            return is_usable;
    }
}

static void record_job(World *world, const Draft *draft) {
    for (KeyKind kind = 0; kind < KEY_KINDS; kind++) {
        SerialFacts facts = {0};
        if (!serial_wanted(draft, kind, &facts.key) ||
            (kind == KEY_DIGITS && draft->numbering.kind != KEY_TEXT))
            continue;
        add_holders(world, facts.key, kind, &facts.holders);
        bool spreads = false;
        Bytes wanted = draft->record->wanted;
        world->rows[world->row_count++] =
            (Row){facts.key,
                  {draft->record->id, serial_ownership(draft, &facts, &spreads), wanted,
                   !bytes_equal(wanted, draft->panel), false}};
        holders_clear(&facts.holders);
    }
}

static bool flash(World *world, size_t panel, const Order *order, Record *record) {
    static const Config config;
    static const PortConfig settings;
    Bytes chip = world->chips[panel];
    Draft draft = {record,
                   &config,
                   &settings,
                   profiles[order->profile],
                   {.unit.label = order->label},
                   .chip = chip,
                   .found = chip,
                   .panel = chip,
                   .is_fixture = true,
                   .is_operators = order->is_operators};
    if (draft.profile->unit.serial == SERIAL_TEXT)
        numbering_use_text(&draft.numbering, order->label);
    else if (order->label)
        draft.numbering.unit.serial = serial_text_number(order->label);
    Choice choice = choose(world, &draft);
    choices[choice]++;
    if (choice == CHOICE_STRAY_SCAN || !render(world, &draft, record)) {
        refusals += choice != CHOICE_STRAY_SCAN;
        return false;
    }
    uint32_t value = draft.numbering.kind == KEY_TEXT ? serial_text_number(draft.numbering.text)
                                                      : draft.numbering.unit.serial;
    bool is_same_source = world->issued[panel] > 0 && world->issued_by[panel] == order->profile;
    if (is_same_source && order->is_operators && value != world->issued[panel])
        fail_msg("a scan renumbered a finished panel, after%s", world->path);
    stray_scans += is_same_source && order->is_operators;
    for (size_t other = 0; other < PANELS; other++)
        if (other != panel && world->issued[other] == value)
            fail_msg("serial %u is on panels %zu and %zu, after%s", value, panel, other,
                     world->path);
    record_job(world, &draft);
    world->chips[panel] = record->wanted;
    world->issued[panel] = value;
    world->issued_by[panel] = order->profile;
    return true;
}

// NOLINTNEXTLINE(misc-no-recursion): DEPTH bounds it.
static void search(const World *from, int64_t depth) {
    for (size_t panel = 0; panel < PANELS && depth < DEPTH; panel++)
        for (size_t i = 0; i < ARRAY_SIZE(orders); i++) {
            World world = *from;
            AUTO_FREE char *path = xasprintf("%s\n  panel %zu, order %zu", from->path, panel, i);
            Record record = {.id = depth + 1, .action = ACTION_FLASH};
            world.path = path;
            if (flash(&world, panel, &orders[i], &record))
                search(&world, depth + 1);
            bytes_clear(&record.wanted);
        }
}

TEST(no_sequence_of_jobs_repeats_or_changes_a_serial) {
    for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
        AUTO_FREE char *text = xasprintf("image = \"b156hw03-v0\"; unit = { %s };", units[i]);
        profiles[i] = profile_of(text);
    }
    AUTO_BYTES Bytes blank = bytes_new(EDID_BLOCK_SIZE);
    AUTO_BYTES Bytes supplied = rendered(profiles[0], (Bytes){0}, (Unit){.serial = 8});
    /* With the very bytes that a job gives another panel, it could not be told from that one. */
    supplied.data[EDID_WEEK]++;
    supplied.data[EDID_BLOCK_SIZE - 1]--;
    search(&(World){.chips = {blank, blank, supplied}, .path = ""}, 0);
    assert_true(refusals > 0 && stray_scans > 0);
    static const Choice met[] = {CHOICE_KEEP, CHOICE_REPLACE, CHOICE_REPLACE_OVERLAP,
                                 CHOICE_STRAY_SCAN};
    for (size_t i = 0; i < ARRAY_SIZE(met); i++)
        assert_true(choices[met[i]] > 0);
    for (size_t i = 0; i < ARRAY_SIZE(units); i++)
        profile_free(profiles[i]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_sequence_of_jobs_repeats_or_changes_a_serial)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
