/* DDC transfers, and the reads that are built on them. */
#include <errno.h>

#include "daemon/engine/reader.h"
#include "tests/unit/rig.h"
#include "tests/unit/unit.h"

static int try_read(Rig *rig) {
    AUTO_BYTES Bytes edid = {0};
    Error shortfall;
    return read_edid(&rig->ddc, (Bytes){0}, &edid, &shortfall);
}

static void expect_read(Rig *rig, Bytes earlier, Bytes expected, const char *reason) {
    AUTO_BYTES Bytes edid = {0};
    Error shortfall;
    assert_int_equal(read_edid(&rig->ddc, earlier, &edid, &shortfall), 0);
    assert_int_equal(edid.size, expected.size);
    assert_memory_equal(edid.data, expected.data, expected.size);
    if (reason)
        assert_contains(shortfall.text, reason);
    else
        assert_string_equal(shortfall.text, "");
}

TEST(each_block_is_one_transfer_and_is_read_twice) {
    AUTO_BYTES Bytes edid = random_edid(1, 4);
    AUTO_RIG Rig *rig = rig_new(edid, "");
    expect_read(rig, (Bytes){0}, edid, NULL);
    assert_int_equal(rig->bus.counters.transfers, 8);
    assert_int_equal(rig->bus.counters.segment_uses, 4);
}

TEST(an_earlier_read_counts_as_one_unless_it_differs) {
    AUTO_BYTES Bytes edid = random_edid(1, 1);
    AUTO_BYTES Bytes other = random_edid(2, 1);
    AUTO_RIG Rig *rig = rig_new(edid, "");
    expect_read(rig, edid, edid, NULL);
    assert_int_equal(rig->bus.counters.transfers, 1);
    expect_read(rig, other, edid, NULL);
    assert_int_equal(rig->bus.counters.transfers, 3);
}

TEST(humbler_adapters_give_the_same_bytes) {
    static const char *const adapters[] = {
        "max_messages=2",  "max_messages=1", "max_read=20", "max_read=1 max_messages=1",
        "smbus=blocks",    "smbus=bytes",    "nak=none",    "fail_at=1",
        "noise_percent=30"};
    AUTO_BYTES Bytes edid = random_edid(1, 2);
    for (size_t i = 0; i < ARRAY_SIZE(adapters); i++) {
        AUTO_RIG Rig *rig = rig_new(edid, adapters[i]);
        expect_read(rig, (Bytes){0}, edid, NULL);
        assert_int_equal(rig->bus.counters.segment_uses, 0);
    }
}

TEST(a_segment_out_of_reach_ends_the_edid_with_the_reason) {
    static const char *const cases[][2] = {
        {"max_messages=2", "three messages"},
        {"smbus=blocks", "three messages"},
        {"segments=none", "no segment pointer"},
        {"segments=ignored", "repeats blocks 0 and 1"},
    };
    AUTO_BYTES Bytes edid = random_edid(1, 3);
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        AUTO_RIG Rig *rig = rig_new(edid, cases[i][0]);
        expect_read(rig, (Bytes){0}, bytes_prefix(edid, 256), cases[i][1]);
        assert_int_equal(rig->traits.read_max, rig->ddc.link->smbus_only ? 32 : 128);
    }
}

TEST(only_a_sound_base_block_unlocks_the_segment_pointer) {
    AUTO_BYTES Bytes edid = random_edid(1, 4);
    edid.data[EDID_SERIAL]++;
    AUTO_RIG Rig *rig = rig_new(edid, "");
    expect_read(rig, (Bytes){0}, bytes_prefix(edid, 256), NULL);
    assert_int_equal(rig->bus.counters.segment_uses, 0);
}

TEST(reads_that_never_agree_are_unstable) {
    AUTO_BYTES Bytes edid = random_edid(1, 1);
    AUTO_RIG Rig *rig = rig_new(edid, "noise_percent=100");
    assert_int_equal(try_read(rig), -E_UNSTABLE);
}

/* One weak bit after another, as a script of offsets; past its end the reads are clean. */
static const LinkOps *clean_ops;
static const char *flips;

static int transfer_with_flips(Link *link, struct i2c_msg *messages, size_t count) {
    int r = clean_ops->transfer(link, messages, count);
    if (*flips)
        messages[count - 1].buf[(size_t)*flips++] ^= 1;
    return r;
}

TEST(the_same_wrong_read_coming_again_is_not_believed) {
    static const char *const scripts[] = {"aa", "aba", "abcadea"};
    AUTO_BYTES Bytes edid = random_edid(1, 1);
    for (size_t i = 0; i < ARRAY_SIZE(scripts); i++) {
        AUTO_RIG Rig *rig = rig_new(edid, "");
        static LinkOps flipping;
        clean_ops = rig->ddc.link->ops;
        flipping = *clean_ops;
        flipping.transfer = transfer_with_flips;
        rig->ddc.link->ops = &flipping;
        flips = scripts[i];
        expect_read(rig, (Bytes){0}, edid, NULL);
    }
}

TEST(an_empty_socket_is_told_from_a_blank_chip_on_every_adapter) {
    static const char *const adapters[] = {"nak=ENXIO",     "nak=EREMOTEIO", "nak=EIO",
                                           "nak=ETIMEDOUT", "nak=none",      "nak=none fail_at=2"};
    AUTO_BYTES Bytes blank = filled(EDID_BLOCK_SIZE, 0xFF);
    for (size_t i = 0; i < ARRAY_SIZE(adapters); i++) {
        AUTO_RIG Rig *rig = rig_new(blank, adapters[i]);
        sim_bus_unplug(&rig->bus, rig->clock);
        assert_false(ddc_answers(&rig->ddc));
        assert_int_equal(try_read(rig), -ENXIO);
        sim_bus_plug(&rig->bus, blank, rig->clock);
        expect_read(rig, (Bytes){0}, blank, NULL);
    }
}

TEST(an_adapter_that_has_shown_its_naks_gets_no_empty_message) {
    AUTO_RIG Rig *rig = rig_new((Bytes){0}, "");
    sim_bus_unplug(&rig->bus, rig->clock);
    assert_false(ddc_answers_soon(&rig->ddc));
    sim_bus_plug(&rig->bus, (Bytes){0}, rig->clock);
    assert_int_equal(try_read(rig), 0);
    assert_int_equal(rig->bus.counters.empty_messages, 0);
}

TEST(a_held_lock_is_waited_for_for_three_seconds) {
    AUTO_RIG Rig *rig = rig_new((Bytes){0}, "locked_by_other=true");
    Micros start = rig->clock;
    assert_int_equal(ddc_lock(&rig->ddc), -EWOULDBLOCK);
    assert_in_range(rig->clock - start, 3 * SECONDS, 3100 * MILLIS);
    rig_set(rig, "locked_by_other=false");
    assert_int_equal(ddc_lock(&rig->ddc), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_block_is_one_transfer_and_is_read_twice),
        cmocka_unit_test(an_earlier_read_counts_as_one_unless_it_differs),
        cmocka_unit_test(humbler_adapters_give_the_same_bytes),
        cmocka_unit_test(a_segment_out_of_reach_ends_the_edid_with_the_reason),
        cmocka_unit_test(only_a_sound_base_block_unlocks_the_segment_pointer),
        cmocka_unit_test(reads_that_never_agree_are_unstable),
        cmocka_unit_test(the_same_wrong_read_coming_again_is_not_believed),
        cmocka_unit_test(an_empty_socket_is_told_from_a_blank_chip_on_every_adapter),
        cmocka_unit_test(an_adapter_that_has_shown_its_naks_gets_no_empty_message),
        cmocka_unit_test(a_held_lock_is_waited_for_for_three_seconds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
