/* The frame of an EDID, and properties that hold for every byte of one. */
#include "lib/edid/check.h"
#include "lib/edid/mode.h"
#include "lib/format/format.h"
#include "tests/unit/panels.h"

/* A panel with a CTA-861 block that starts with HF-EEODB, and an empty one that only it declares.
 */
static Bytes three_blocks(void) {
    Bytes edid = shipped_panel("b156hw03-v0");
    bytes_resize(&edid, 3 * EDID_BLOCK_SIZE);
    edid_store(edid, EDID_EXTENSION_COUNT, (uint8_t[]){1}, 1);
    edid_store(edid, 0x80, (uint8_t[]){2, 3, 7, 0, 0xE2, 0x78, 2}, 7);
    edid_store(edid, 0x100, (uint8_t[]){2, 3, 4}, 3);
    return edid;
}

TEST(the_declared_size_follows_hf_eeodb) {
    AUTO_BYTES Bytes edid = three_blocks();
    assert_int_equal(edid_declared_size((Bytes){0}), 128);
    assert_int_equal(edid_declared_size(bytes_prefix(edid, 128)), 256);
    assert_int_equal(edid_declared_size(bytes_prefix(edid, 256)), 384);
    edid.data[0x82] = 6; /* no room for the data block */
    assert_int_equal(edid_declared_size(edid), 256);
    edid.data[0x82] = 7;
    edid.data[EDID_EXTENSION_COUNT] = 0;
    assert_int_equal(edid_declared_size(edid), 128);
}

TEST(conditions) {
    AUTO_BYTES Bytes edid = shipped_panel("b156hw03-v0");
    assert_int_equal(edid_condition(edid), EDID_INTACT);
    memset(edid.data, 0x55, EDID_HEADER_SIZE);
    assert_int_equal(edid_condition(edid), EDID_CORRUPT);
    edid.data[EDID_GAMMA]++;
    assert_int_equal(edid_condition(edid), EDID_FOREIGN);
    memcpy(edid.data, edid_header, EDID_ENOUGH_HEADER);
    assert_int_equal(edid_condition(edid), EDID_CORRUPT);
    for (size_t i = 0; i < edid.size; i++)
        edid.data[i] = i % 4 ? 0xFF : 0;
    assert_int_equal(edid_condition(edid), EDID_REPEATING);
    memset(edid.data, 0xFF, edid.size);
    assert_int_equal(edid_condition(edid), EDID_BLANK);
}

TEST(every_flipped_bit_is_an_error_and_a_difference) {
    AUTO_BYTES Bytes good = three_blocks();
    AUTO_BYTES Bytes edid = bytes_copy(good);
    assert_true(edid_is_intact(good));
    for (size_t bit = 0; bit < 8 * edid.size; bit++) {
        edid.data[bit / 8] ^= (uint8_t)(1 << bit % 8);
        AUTO_FINDINGS Findings damage = {0};
        AUTO_FINDINGS Findings differences = {0};
        edid_check_integrity(edid, &damage);
        edid_check_equal(edid, good, &differences);
        assert_false(edid_is_intact(edid));
        assert_non_null(findings_first_error(&damage));
        assert_non_null(findings_first_error(&differences));
        edid.data[bit / 8] = good.data[bit / 8];
    }
}

TEST(a_failed_edit_changes_nothing) {
    AUTO_BYTES Bytes good = three_blocks();
    AUTO_BYTES Bytes edid = bytes_copy(good);
    EdidSetting settings[] = {{"week", "9"}, {"byte_0x7D", "1 2 3"}};
    Error error;
    assert_true(edid_edit(&edid, &(EdidSettings){settings, ARRAY_SIZE(settings)}, &error) < 0);
    assert_true(bytes_equal(edid, good));
}

TEST(a_file_cut_anywhere_is_never_a_whole_other_edid) {
    AUTO_BYTES Bytes edid = shipped_panel("b141ew02-v4");
    for (Format format = 0; format < FORMAT_COUNT; format++) {
        AUTO_BYTES Bytes file = format_write(format, edid);
        for (size_t size = file.size; size > 0; size -= MIN(size, 1 + (file.size - size) / 50)) {
            AUTO_BYTES Bytes cut = bytes_copy(bytes_prefix(file, size));
            AUTO_FOUND FoundList found = {0};
            Error error;
            bool whole = format_read(cut, &found, &error) >= 0 && !found.items[0].problem;
            assert_true(whole || size < file.size);
            if (whole && !bytes_equal(found.items[0].edid, edid))
                fail_msg("%s, cut to %zu of %zu", format_names[format], size, file.size);
        }
    }
}

/* Unused bytes are often 00 or FF, so a header may turn up anywhere. */
TEST(every_format_reads_back_a_header_inside_an_edid) {
    AUTO_BYTES Bytes good = three_blocks();
    for (size_t at = EDID_HEADER_SIZE; at + EDID_HEADER_SIZE <= good.size; at++) {
        AUTO_BYTES Bytes edid = bytes_copy(good);
        memcpy(edid.data + at, edid_header, EDID_HEADER_SIZE);
        edid.data[EDID_EXTENSION_COUNT] = 2;
        for (Format format = 0; format < FORMAT_COUNT; format++) {
            AUTO_BYTES Bytes file = format_write(format, edid);
            AUTO_FOUND FoundList found = {0};
            Error error;
            if (format_read(file, &found, &error) < 0 || found.count != 1 || found.items->problem ||
                !bytes_equal(found.items->edid, edid))
                fail_msg("%s, with a header at %zu", format_names[format], at);
        }
    }
}

static void assert_timing_has_its_rate(Mode mode) {
    if (!mode.standard)
        return;
    Timing timing = mode_standard_timing(&mode);
    /* VIC 39 alone has an even number of lines in its two fields. */
    assert_float_equal((float)timing_refresh_hz(&timing), (float)mode.refresh_hz,
                       mode.vic == 39 ? 0.05F : 0.002F);
}

TEST(the_blanking_of_each_standard_mode_gives_its_rate) {
    for (unsigned code = 0; code <= UINT8_MAX; code++) {
        assert_timing_has_its_rate(mode_from_vic(code));
        assert_timing_has_its_rate(mode_from_dmt(code));
        assert_timing_has_its_rate(mode_from_established(code % (8 * ESTABLISHED_SIZE)));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_declared_size_follows_hf_eeodb),
        cmocka_unit_test(conditions),
        cmocka_unit_test(the_blanking_of_each_standard_mode_gives_its_rate),
        cmocka_unit_test(every_flipped_bit_is_an_error_and_a_difference),
        cmocka_unit_test(a_failed_edit_changes_nothing),
        cmocka_unit_test(a_file_cut_anywhere_is_never_a_whole_other_edid),
        cmocka_unit_test(every_format_reads_back_a_header_inside_an_edid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
