/* A profile's `unit` group: serials, their text, and dates. */
#include "tests/unit/panels.h"

#define FULL "image = \"b156hw03-v0\";"
#define ONE_FREE "image = \"b121ew04-v2\";"

static size_t count_errors(const Profile *profile, Bytes panel) {
    AUTO_FINDINGS Findings findings = {0};
    profile_verify(profile, NULL, panel, &findings);
    return findings.count;
}

TEST(a_counter_fills_serial_text_and_date) {
    AUTO_PROFILE Profile *profile = shipped_profile("examples/profiles/counter-serial");
    const UnitRules *rules = &profile->unit;
    assert_true(rules->serial == SERIAL_COUNTER && rules->date == DATE_TODAY);
    assert_true(rules->first == 100000 && rules->last == 199999);
    assert_true(rules->accept_first == 100000 && rules->accept_last == 999999);

    AUTO_BYTES Bytes edid = rendered(profile, (Bytes){0}, (Unit){100001, NULL, {12, 2026}});
    AUTO_BYTES Bytes wanted = bytes_copy(profile->image);
    memcpy(wanted.data + EDID_SERIAL, "\xA1\x86\x01\x00\x0C\x24", 6);
    memcpy(wanted.data + 0x48, "\0\0\0\xFF\0AU00100001\n  ", 18);
    assert_memory_equal(edid.data, wanted.data, EDID_CHECKSUM_OFFSET);
}

TEST(verify_masks_the_units_fields_and_no_others) {
    AUTO_PROFILE Profile *profile = shipped_profile("examples/profiles/counter-serial");
    AUTO_BYTES Bytes edid = rendered(profile, (Bytes){0}, (Unit){100001, NULL, {12, 2026}});
    edit_field(edid, "year", "2020");
    assert_true(profile_is_held(profile, NULL, edid));
    assert_int_equal(count_errors(profile, edid), 0);

    edit_field(edid, "serial_text", "AU00100002");
    assert_false(profile_is_held(profile, NULL, edid));
    assert_int_equal(count_errors(profile, edid), 0);

    edit_field(edid, "byte_0x17", "0x77");
    assert_int_equal(count_errors(profile, edid), 1);

    AUTO_PROFILE Profile *undated = profile_of(FULL "unit = { serial = \"counter\"; };");
    AUTO_BYTES Bytes other = rendered(undated, (Bytes){0}, (Unit){7, NULL, {12, 2026}});
    assert_int_equal(identity_of(other).year, 2010);
    edit_field(other, "week", "5");
    assert_int_equal(count_errors(undated, other), 1);
}

TEST(templates_expand) {
    static const char *const cases[][2] = {
        {"{serial}", "48879"},        {"AU{serial:08}", "AU00048879"}, {"{serial:06X}", "00BEEF"},
        {"%s-{serial:x}", "%s-beef"}, {"<{label}>", "<L{1}%n>"},
    };
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        AUTO_FREE char *text =
            xasprintf(ONE_FREE "unit = { serial = \"given\"; text = \"%s\"; };", cases[i][0]);
        AUTO_PROFILE Profile *profile = profile_of(text);
        AUTO_BYTES Bytes edid = rendered(profile, (Bytes){0}, (Unit){48879, "L{1}%n", {0}});
        EdidIdentity identity = identity_of(edid);
        assert_string_equal(identity.serial_text, cases[i][1]);
        assert_true(profile_is_held(profile, NULL, edid));
        assert_false(profile_is_held(profile, NULL, profile->image));
    }
}

TEST(a_label_that_does_not_fit_is_never_cut) {
    AUTO_PROFILE Profile *profile = shipped_profile("examples/profiles/given-serial");
    Unit unit = {.serial = 1, .label = "12345678901234"};
    Bytes edid = {0};
    Error error;
    assert_int_equal(profile_render(profile, NULL, edid, &unit, &edid, &error), -ERANGE);
    assert_contains(error.text, "14 characters");
}

TEST(text_slot_gives_up_that_slot_alone) {
    AUTO_PROFILE Profile *profile = shipped_profile("examples/profiles/given-serial");
    AUTO_BYTES Bytes edid = rendered(profile, (Bytes){0}, (Unit){42, "SN0000042", {0}});
    assert_memory_equal(edid.data + 0x48, "\0\0\0\xFF\0SN0000042\n   ", 18);
    assert_memory_equal(edid.data + EDID_WEEK, profile->image.data + EDID_WEEK, 0x48 - EDID_WEEK);
    assert_memory_equal(edid.data + 0x5A, profile->image.data + 0x5A, 0x7F - 0x5A);
}

TEST(an_open_range_ends_where_the_text_does) {
    AUTO_PROFILE Profile *plain = profile_of("unit = { serial = \"counter\"; };");
    assert_true(plain->unit.first == 1 && plain->unit.last == UINT32_MAX);
    AUTO_PROFILE Profile *worded =
        profile_of("unit = { serial = \"counter\"; text = \"PANEL-{serial:04}\"; };");
    assert_int_equal(worded->unit.last, 9999999);
    AUTO_PROFILE Profile *high = profile_of("unit = { serial = \"counter\"; first = 3000000000;"
                                            "accept = [1, 4294967295]; text = \"{serial}\"; };");
    assert_true(high->unit.first == 3000000000 && high->unit.last == UINT32_MAX);
    assert_int_equal(high->unit.accept_last, UINT32_MAX);
}

/* 0 for a label that is refused. */
static uint32_t serial_in(const Profile *profile, const char *label) {
    uint32_t serial = 0;
    Error error;
    int r = profile_parse_serial(profile, label, &serial, &error);
    assert_int_equal(r < 0, serial == 0);
    return serial;
}

TEST(a_given_serial_is_checked) {
    AUTO_PROFILE Profile *patterned = shipped_profile("examples/profiles/given-serial");
    assert_int_equal(serial_in(patterned, "SN0000089"), 89);
    AUTO_PROFILE Profile *plain = profile_of("unit = { serial = \"given\"; };");
    assert_int_equal(serial_in(plain, "4294967295"), UINT32_MAX);
    static const char *const wrong[] = {"",           "0",          "-1",
                                        "0x10",       "4294967296", "SN0000000",
                                        "xSN0000089", "SN00000891", "SN0000089\n"};
    for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
        assert_int_equal(serial_in(patterned, wrong[i]), 0);
        assert_int_equal(serial_in(plain, wrong[i]), 0);
    }
    char endless[LABEL_MAX_LENGTH + 2] = {[LABEL_MAX_LENGTH] = '1'};
    memset(endless, '0', LABEL_MAX_LENGTH);
    assert_int_equal(serial_in(plain, endless), 0);
    assert_int_equal(serial_in(plain, endless + 1), 1);
}

TEST(dates_are_fixed_or_supplied) {
    AUTO_PROFILE Profile *profile = profile_of(FULL "unit = { date = \"2026-W12\"; };");
    AUTO_BYTES Bytes fixed = rendered(profile, (Bytes){0}, (Unit){.serial = 5});
    assert_memory_equal(fixed.data + EDID_SERIAL, "\0\0\0\0\x0C\x24", 6);
    Bytes edid = {0};
    Error error;
    assert_int_equal(profile_render(profile, NULL, edid, &(Unit){.date = {1, 1970}}, &edid, &error),
                     -ERANGE);
    static const char *const wrong[] = {"2026-W00", "2026-W54", "1989-W01", "2246-W01",
                                        "2026-12",  "2026-W1",  ""};
    for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
        assert_int_equal(week_date_parse(wrong[i], &(WeekDate){0}, &error), -EINVAL);
}

TEST(rules_that_cannot_work_are_refused) {
    static const char *const cases[][2] = {
        {"serial = \"count\"", "one of counter, given"},
        {"serial = \"counter\"; first = 0", "from 1 to 4294967295"},
        {"serial = \"counter\"; first = 9; last = 8", "from 9"},
        {"serial = \"counter\"; last = 4294967376", "last is 4294967376"},
        {"serial = \"counter\"; accept = [9, 1]", "lower serial first"},
        {"serial = \"counter\"; pattern = \"x\"", "needs serial = \"given\""},
        {"first = 1", "needs serial = \"counter\""},
        {"serial = \"counter\"; text_slot = 2", "needs text"},
        {"serial = \"counter\"; text = \"{serial}\"", "unit.text_slot"},
        {"serial = \"counter\"; text = \"{serial}\"; text_slot = 5", "from 1 to 4"},
        {"serial = \"counter\"; text = \"{number}\"", "not a placeholder"},
        {"serial = \"counter\"; text = \"{serial\"", "not a placeholder"},
        {"serial = \"counter\"; text = \"{label}\"", "needs serial = \"given\""},
        {"serial = \"counter\"; last = 1000; text = \"0123456789{serial}\"", "14 characters"},
        {"serial = \"given\"; pattern = \"(\"", "regular expression"},
        {"serial = \"given\"; pattern = \"\\\\d+\"", "[0-9]"},
        {"serial = \"given\"; pattern = \"((a{99}){99}){99}\"", "too intricate"},
        {"date = \"now\"", "\"today\""},
    };
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        AUTO_FREE char *text = xasprintf(FULL "unit = { %s; };", cases[i][0]);
        assert_profile_refused(text, cases[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_counter_fills_serial_text_and_date),
        cmocka_unit_test(verify_masks_the_units_fields_and_no_others),
        cmocka_unit_test(templates_expand),
        cmocka_unit_test(a_label_that_does_not_fit_is_never_cut),
        cmocka_unit_test(text_slot_gives_up_that_slot_alone),
        cmocka_unit_test(an_open_range_ends_where_the_text_does),
        cmocka_unit_test(a_given_serial_is_checked),
        cmocka_unit_test(dates_are_fixed_or_supplied),
        cmocka_unit_test(rules_that_cannot_work_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
