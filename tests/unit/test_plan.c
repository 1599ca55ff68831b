#include <errno.h>

#include "tests/unit/rig.h"
#include "tests/unit/unit.h"

enum {
    PAGE = 8,
    CHECKSUM_PAGE = 0x78
};

static void copy_page(Bytes to, Bytes from, size_t offset) {
    memcpy(to.data + offset, from.data + offset, PAGE);
}

static Bytes after_pages(const Plan *plan, Bytes start, Bytes wanted, size_t count) {
    Bytes chip = bytes_copy(start);
    for (size_t i = 0; i < count; i++)
        copy_page(chip, wanted, plan->offsets[i]);
    return chip;
}

static bool stops_are_safe(const Plan *plan, Bytes start, Bytes wanted) {
    for (size_t count = 1; count < plan->count; count++) {
        AUTO_BYTES Bytes chip = after_pages(plan, start, wanted, count);
        if (edid_is_intact(chip))
            return false;
    }
    return true;
}

TEST(equal_images_need_no_page) {
    AUTO_BYTES Bytes edid = random_edid(1, 2);
    AUTO_PLAN Plan plan = {0};
    assert_int_equal(plan_write(edid, edid, PAGE, &plan), 0);
    assert_int_equal(plan.count, 0);
}

TEST(only_changed_pages_are_planned_and_the_checksum_comes_last) {
    AUTO_BYTES Bytes start = random_edid(1, 2);
    AUTO_BYTES Bytes wanted = bytes_copy(start);
    wanted.data[EDID_SERIAL]++;
    wanted.data[0xFA]++;
    fix_checksums(wanted);
    AUTO_PLAN Plan plan = plan_rewrite(start, wanted, PAGE);
    const uint16_t expected[] = {0x08, 0xF8, CHECKSUM_PAGE};
    assert_int_equal(plan.count, ARRAY_SIZE(expected));
    assert_memory_equal(plan.offsets, expected, sizeof(expected));
    AUTO_PLAN Plan wide = plan_rewrite(start, wanted, 16);
    assert_int_equal(wide.offsets[2], 0x70);
}

/* Counts up in base `count`, which passes through every order of the pages before the last. */
static bool some_order_is_safe(const Plan *plan, Bytes start, Bytes wanted) {
    uint16_t offsets[8] = {0};
    Plan other = {PAGE, offsets, plan->count, false};
    size_t count = plan->count - (plan->offsets[plan->count - 1] == CHECKSUM_PAGE);
    size_t codes = 1;
    for (size_t i = 0; i < count; i++)
        codes *= count;
    for (size_t code = 0; code < codes; code++) {
        unsigned used = 0;
        offsets[count] = CHECKSUM_PAGE;
        for (size_t i = 0, rest = code; i < count; i++, rest /= count) {
            offsets[i] = plan->offsets[rest % count];
            used |= 1U << rest % count;
        }
        if (used == (1U << count) - 1 && stops_are_safe(&other, start, wanted))
            return true;
    }
    return false;
}

TEST(a_safe_order_is_found_wherever_one_exists) {
    size_t reordered = 0;
    size_t hopeless = 0;
    for (uint64_t seed = 1; seed <= 1000; seed++) {
        uint64_t random = seed << 20;
        AUTO_BYTES Bytes start = random_edid(seed, 1);
        AUTO_BYTES Bytes wanted = bytes_copy(start);
        for (size_t page = 3, last = 4 + random_below(&random, 4); page <= last; page++) {
            static const int steps[] = {-2, -1, 1, 2};
            uint8_t *byte = &wanted.data[page * PAGE];
            *byte = (uint8_t)(*byte + steps[random_below(&random, ARRAY_SIZE(steps))]);
        }
        /* A change beside the checksum that cancels out leaves a stop that no order avoids. */
        wanted.data[CHECKSUM_PAGE] ^= seed % 4 == 0;
        fix_checksums(wanted);
        AUTO_PLAN Plan plan = plan_rewrite(start, wanted, PAGE);
        bool is_safe = stops_are_safe(&plan, start, wanted);
        assert_int_equal(is_safe, some_order_is_safe(&plan, start, wanted));
        hopeless += !is_safe;
        for (size_t i = 1; i < plan.count; i++)
            reordered += plan.offsets[i] < plan.offsets[i - 1];
    }
    assert_true(reordered > 0 && hopeless > 0);
}

TEST(the_largest_image_is_planned) {
    AUTO_BYTES Bytes start = filled(EDID_MAX_SIZE, 0xFF);
    AUTO_BYTES Bytes wanted = random_edid(1, 256);
    AUTO_PLAN Plan plan = {0};
    assert_int_equal(plan_write(start, wanted, PAGE, &plan), 0);
    assert_int_equal(plan.count, EDID_MAX_SIZE / PAGE);
    assert_true(plan.checks_aliasing);
}

TEST(aliasing_is_checked_only_where_the_halves_read_alike) {
    AUTO_BYTES Bytes wanted = random_edid(1, 2);
    AUTO_BYTES Bytes start = random_edid(2, 2);
    AUTO_PLAN Plan distinct = {0};
    assert_int_equal(plan_write(start, wanted, PAGE, &distinct), 0);
    assert_false(distinct.checks_aliasing);
    memcpy(start.data + EDID_BLOCK_SIZE, start.data, EDID_BLOCK_SIZE);
    AUTO_PLAN Plan alike = {0};
    assert_int_equal(plan_write(start, wanted, PAGE, &alike), 0);
    assert_true(alike.checks_aliasing);
}

TEST(no_trial_page_may_reach_the_checksum_or_a_doubtful_segment) {
    AUTO_BYTES Bytes start = filled(512, 0xFF);
    AUTO_BYTES Bytes wanted = bytes_copy(start);
    AUTO_PLAN Plan plan = {0};
    wanted.data[0xFF] = 1;
    assert_int_equal(plan_write(start, bytes_prefix(wanted, 256), PAGE, &plan), -EDOM);
    wanted.data[0x100] = 1;
    assert_int_equal(plan_write(start, wanted, PAGE, &plan), -EDOM);
}

TEST(a_plan_survives_the_store_and_a_bad_one_is_rejected) {
    AUTO_BYTES Bytes start = random_edid(1, 4);
    AUTO_BYTES Bytes wanted = random_edid(2, 4);
    AUTO_PLAN Plan plan = plan_rewrite(start, wanted, PAGE);
    AUTO_BYTES Bytes packed = plan_pack(&plan);
    AUTO_PLAN Plan copy = {0};
    assert_int_equal(plan_unpack(packed, 256, &copy), -EBADMSG);
    assert_int_equal(plan_unpack((Bytes){0}, 512, &copy), -EBADMSG);
    assert_int_equal(plan_unpack((Bytes){(uint8_t[]){0, 0, 0}, 3}, 512, &copy), -EBADMSG);
    assert_int_equal(plan_unpack(packed, 512, &copy), 0);
    assert_int_equal(copy.page_size, PAGE);
    assert_int_equal(copy.count, plan.count);
    assert_memory_equal(copy.offsets, plan.offsets, plan.count * sizeof(uint16_t));
}

TEST(a_first_part_of_the_plan_is_part_done_even_with_the_next_page_torn) {
    AUTO_BYTES Bytes start = random_edid(1, 1);
    AUTO_BYTES Bytes wanted = random_edid(2, 1);
    AUTO_PLAN Plan plan = plan_rewrite(start, wanted, PAGE);
    for (size_t count = 0; count < plan.count; count++) {
        AUTO_BYTES Bytes chip = after_pages(&plan, start, wanted, count);
        assert_int_equal(plan_is_part_done(&plan, start, wanted, chip), count > 0);
        memset(chip.data + plan.offsets[count], 0xA5, PAGE);
        assert_true(plan_is_part_done(&plan, start, wanted, chip));
    }
}

TEST(pages_out_of_order_are_only_a_mixture_and_another_panel_is_neither) {
    AUTO_BYTES Bytes start = random_edid(1, 1);
    AUTO_BYTES Bytes wanted = random_edid(2, 1);
    AUTO_PLAN Plan plan = plan_rewrite(start, wanted, PAGE);
    AUTO_BYTES Bytes chip = bytes_copy(start);
    copy_page(chip, wanted, plan.offsets[5]);
    assert_false(plan_is_part_done(&plan, start, wanted, chip));
    assert_true(plan_is_mixture(&plan, start, wanted, chip));

    /* The same model, with a serial whose bytes have the same sum. */
    AUTO_BYTES Bytes twin = bytes_copy(start);
    twin.data[EDID_SERIAL]++;
    twin.data[EDID_SERIAL + 1]--;
    assert_false(plan_is_part_done(&plan, start, wanted, twin));
    assert_false(plan_is_mixture(&plan, start, wanted, twin));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_images_need_no_page),
        cmocka_unit_test(only_changed_pages_are_planned_and_the_checksum_comes_last),
        cmocka_unit_test(a_safe_order_is_found_wherever_one_exists),
        cmocka_unit_test(the_largest_image_is_planned),
        cmocka_unit_test(aliasing_is_checked_only_where_the_halves_read_alike),
        cmocka_unit_test(no_trial_page_may_reach_the_checksum_or_a_doubtful_segment),
        cmocka_unit_test(a_plan_survives_the_store_and_a_bad_one_is_rejected),
        cmocka_unit_test(a_first_part_of_the_plan_is_part_done_even_with_the_next_page_torn),
        cmocka_unit_test(pages_out_of_order_are_only_a_mixture_and_another_panel_is_neither),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
