/* match, image, set and the datasheet limits. */
#include "lib/base/text.h"
#include "tests/unit/panels.h"

#define DELL "b156hw03-v0"

static const char *const panels[] = {"b121ew04-v2",    "b140rw01-v0",    "b141ew02-v4",
                                     "b141ew04-v6-0a", "b141ew04-v6-1a", DELL};

static Profile *profile_for(const char *panel) {
    AUTO_FREE char *name = xasprintf("profiles.d/%s", panel);
    return shipped_profile(name);
}

/* wanted lists "LEVEL RULE" for each finding. */
static void assert_verdict(const Profile *profile, Bytes panel, const char *wanted) {
    AUTO_FINDINGS Findings findings = {0};
    profile_verify(profile, NULL, panel, &findings);
    AUTO_TEXT Text found = {0};
    for (size_t i = 0; i < findings.count; i++)
        text_addf(&found, "%s%s %s", i > 0 ? ", " : "",
                  findings.items[i].level == LEVEL_ERROR ? "error" : "warning",
                  findings.items[i].rule);
    assert_string_equal(text_string(&found), wanted);
}

TEST(each_panel_fits_its_own_profile_alone) {
    for (size_t i = 0; i < ARRAY_SIZE(panels); i++) {
        AUTO_PROFILE Profile *profile = profile_for(panels[i]);
        assert_string_equal(profile->name, panels[i]);
        for (size_t j = 0; j < ARRAY_SIZE(panels); j++) {
            AUTO_BYTES Bytes panel = shipped_panel(panels[j]);
            assert_int_equal(profile_fits(profile, NULL, panel, NULL, NULL), i == j);
            assert_int_equal(profile_is_held(profile, NULL, panel), i == j);
            panel.data[0] ^= 0xFF;
            panel.data[EDID_GAMMA] ^= 1;
            assert_int_equal(profile_fits(profile, NULL, panel, NULL, NULL), i == j);
            assert_false(profile_is_held(profile, NULL, panel));
        }
    }
}

TEST(blue_y_is_the_only_datasheet_finding) {
    for (size_t i = 0; i < ARRAY_SIZE(panels); i++) {
        AUTO_PROFILE Profile *profile = profile_for(panels[i]);
        assert_verdict(profile, profile->image,
                       starts_with(panels[i], "b141ew04") ? "warning datasheet-colour" : "");
    }
}

TEST(the_label_chooses_between_the_twins) {
    static const struct {
        const char *label;
        bool is_0a, is_1a;
    } cases[] = {
        {"0AXXG", true, false},
        {"1A01G", false, true},
        {"H/W: 1A F/W:1", false, true},
        {"B141EW04 V6 0A12G 1A2345678", true, false},
        {"1A01G0A01G77", false, true},
        {"Model No: B141EW04 V6 H/W: 0A F/W:1", true, false},
        {"H/W: 1A F/W:1 Model No: B141EW04 V6", false, true},
        {"B141EW04V61A01G123", false, true},
        {"B141EW02 V4 1A01G", false, false},
        {"1A01G B141EW02 V4", false, false},
        {"1A01GB141EW02V4", false, false},
        {"B141EW04 V4 0A01G", false, false},
        {"Model No: B156HW03 V0 H/W: 0A F/W:1", false, false},
        {"2AXXG", false, false},
        {"", false, false},
    };
    AUTO_PROFILE Profile *sumida = profile_for("b141ew04-v6-0a");
    AUTO_PROFILE Profile *foxconn = profile_for("b141ew04-v6-1a");
    AUTO_BYTES Bytes other = shipped_panel(DELL);
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        const char *label = cases[i].label;
        /* All that there is to go by on a blank chip. */
        assert_int_equal(profile_accepts_label(sumida, label), cases[i].is_0a);
        assert_int_equal(profile_accepts_label(foxconn, label), cases[i].is_1a);
        /* The label outweighs the image that the panel holds, but not its identity. */
        assert_int_equal(profile_fits(sumida, NULL, sumida->image, label, NULL), cases[i].is_0a);
        assert_int_equal(profile_fits(foxconn, NULL, sumida->image, label, NULL), cases[i].is_1a);
        assert_false(profile_fits(sumida, NULL, other, label, NULL));
    }
}

TEST(a_mismatch_gives_both_values) {
    AUTO_PROFILE Profile *profile = profile_for("b141ew04-v6-0a");
    AUTO_BYTES Bytes panel = shipped_panel("b141ew04-v6-1a");
    Error why;
    assert_false(profile_fits(profile, NULL, panel, NULL, &why));
    assert_string_equal(why.text, "bytes at 0x71 are 2b3c; wanted 2938");
    edit_field(panel, "product_code", "1");
    assert_false(profile_fits(profile, NULL, panel, NULL, &why));
    assert_string_equal(why.text, "product_code is 0x0001; wanted 0x4644");
    memset(panel.data, 0xFF, panel.size);
    assert_false(profile_fits(profile, NULL, panel, NULL, &why));
    assert_contains(why.text, "no identity");
}

TEST(no_match_fits_anything_and_claims_nothing) {
    AUTO_PROFILE Profile *profile = profile_of("match = {}; image = \"" DELL "\";");
    assert_false(profile->has_match);
    assert_true(profile_fits(profile, NULL, (Bytes){0}, "any label", NULL));
}

TEST(a_panel_that_holds_the_image_fits) {
    AUTO_PROFILE Profile *profile =
        profile_of("match = { manufacturer = \"len\"; }; image = \"" DELL "\";");
    AUTO_BYTES Bytes lenovo = shipped_panel("b141ew02-v4");
    AUTO_BYTES Bytes held = shipped_panel(DELL);
    assert_true(profile_fits(profile, NULL, lenovo, NULL, NULL));
    bytes_resize(&held, 2 * EDID_BLOCK_SIZE);
    assert_true(profile_fits(profile, NULL, held, NULL, NULL));
    edit_field(edid_blocks(held), "week", "9");
    assert_false(profile_fits(profile, NULL, held, NULL, NULL));
}

TEST(a_patch_keeps_the_panels_own_bytes) {
    AUTO_PROFILE Profile *profile = shipped_profile("examples/profiles/replacement-panel");
    AUTO_BYTES Bytes panel = shipped_panel("b141ew04-v6-1a");
    assert_verdict(profile, panel, "error differs, error differs");
    AUTO_BYTES Bytes patched = rendered(profile, panel, (Unit){0});
    assert_memory_equal(patched.data + EDID_MANUFACTURER, "\x30\xAE\x31\x40", 4);
    assert_memory_equal(patched.data + EDID_SERIAL, panel.data + EDID_SERIAL,
                        EDID_CHECKSUM_OFFSET - EDID_SERIAL);
    assert_true(profile_fits(profile, NULL, patched, NULL, NULL));
    assert_true(profile_is_held(profile, NULL, patched));
    assert_verdict(profile, patched, "");

    AUTO_BYTES Bytes other = shipped_panel(DELL);
    assert_verdict(profile, other, "error profile-match");
}

TEST(a_patch_never_seals_damage_in) {
    AUTO_PROFILE Profile *profile = profile_of("set = { week = 3; };");
    AUTO_BYTES Bytes panel = shipped_panel(DELL);
    panel.data[EDID_GAMMA] ^= 1;
    Bytes edid = {0};
    Error error;
    assert_int_equal(profile_render(profile, NULL, panel, NULL, &edid, &error), -EINVAL);
    assert_contains(error.text, "not intact");
}

TEST(a_patch_does_not_claim_panels_that_it_would_leave_alone) {
    AUTO_PROFILE Profile *profile =
        profile_of("match = { product_code = 1; }; set = { year = 2010; };");
    AUTO_BYTES Bytes panel = shipped_panel(DELL);
    assert_true(profile_is_held(profile, NULL, panel));
    assert_false(profile_fits(profile, NULL, panel, NULL, NULL));
}

TEST(a_ports_set_overrides_the_profiles) {
    AUTO_PROFILE Profile *profile =
        profile_of("image = \"" DELL "\"; set = { week = 12; serial = 4294967295; };");
    const EdidSettings port = {&(EdidSetting){"week", "30"}, 1};
    AUTO_BYTES Bytes edid = {0};
    Error error;
    assert_ok(profile_render(profile, &port, (Bytes){0}, NULL, &edid, &error), error);
    assert_int_equal(identity_of(edid).week, 30);
    assert_int_equal(identity_of(edid).serial, UINT32_MAX);
    assert_true(profile_is_held(profile, &port, edid));
    assert_false(profile_is_held(profile, NULL, edid));
}

TEST(a_profile_that_cannot_work_is_refused) {
    static const char *const cases[][2] = {
        {"match = { manufacturer = \"AUOX\"; };", "three letters"},
        {"match = { product_code = 0x10000; };", "0 to 65535"},
        {"match = { bytes = ({ offset = 1; hex = \"2\"; }); };", "hex"},
        {"match = { bytes = ({ hex = \"29\"; }); };", "offset"},
        {"set = { week = 99; };", "not a week"},
        {"set = { serial = 4294967296; };", "does not fit"},
        {"set = { name = 7; };", "text, in quotes"},
        {"image = \"" DELL "\"; set = { name = \"X\"; };", "no descriptor is free"},
        {"image = \"" DELL "\"; set = { byte_0x7E = 1; };", "declares 1 extension"},
        {"datasheet = { h_total = [9, 1]; };", "lower figure first"},
        {"datasheet = { red = { x = [0.5, 6]; }; };", "from 0 to 1"},
    };
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
        assert_profile_refused(cases[i][0], cases[i][1]);
}

TEST(timing_limits_are_errors_and_the_rest_warnings) {
    static const char *const cases[][2] = {
        {"clock_mhz = [70, 70]", "error datasheet-clock"},
        {"clock_mhz = { max = 70; }", ""},
        {"clock_mhz = { max = 69.99; }", "error datasheet-clock"},
        {"frame_rate = { min = 41; }", "error datasheet-frame-rate"},
        {"h_total = [1072, 1072]; h_blank = [112, 112]", ""},
        {"h_total = { min = 1073; }", "error datasheet-h-total, error datasheet-h-total"},
        {"h_blank = { max = 111; }", "error datasheet-h-blank, error datasheet-h-blank"},
        {"v_total = { min = 1089; }", "error datasheet-v-total, error datasheet-v-total"},
        {"v_blank = { min = 9; }", "error datasheet-v-blank, error datasheet-v-blank"},
        {"resolution = [1920, 1200]", "error datasheet-resolution"},
        {"active_area_mm = [346, 193.59]", "warning datasheet-size, warning datasheet-size"},
        {"white = { y = [0.335, 0.4]; }", "warning datasheet-colour"},
    };
    AUTO_BYTES Bytes panel = shipped_panel(DELL);
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        AUTO_FREE char *text = xasprintf("datasheet = { lvds_channels = 2; %s; };", cases[i][0]);
        AUTO_PROFILE Profile *profile = profile_of(text);
        assert_verdict(profile, panel, cases[i][1]);
    }
    AUTO_PROFILE Profile *single = profile_of("datasheet = { lvds_channels = 1; };");
    assert_verdict(single, panel, "error datasheet-lvds-channels");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_panel_fits_its_own_profile_alone),
        cmocka_unit_test(blue_y_is_the_only_datasheet_finding),
        cmocka_unit_test(the_label_chooses_between_the_twins),
        cmocka_unit_test(a_mismatch_gives_both_values),
        cmocka_unit_test(no_match_fits_anything_and_claims_nothing),
        cmocka_unit_test(a_panel_that_holds_the_image_fits),
        cmocka_unit_test(a_patch_keeps_the_panels_own_bytes),
        cmocka_unit_test(a_patch_never_seals_damage_in),
        cmocka_unit_test(a_patch_does_not_claim_panels_that_it_would_leave_alone),
        cmocka_unit_test(a_ports_set_overrides_the_profiles),
        cmocka_unit_test(a_profile_that_cannot_work_is_refused),
        cmocka_unit_test(timing_limits_are_errors_and_the_rest_warnings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
