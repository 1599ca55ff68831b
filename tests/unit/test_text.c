/* A suggestion is near or absent. */
#include "tests/unit/unit.h"

#include "lib/base/alloc.h"
#include "lib/base/text.h"

static const char *const names[] = {"write", "watch", "year", "history", "product_code", "min"};

static void assert_advice(const char *typed, const char *otherwise, const char *wanted) {
    AUTO_FREE char *advice = suggest_name(names, ARRAY_SIZE(names), typed, otherwise);
    assert_string_equal(advice, wanted);
}

TEST(any_one_slip_suggests_the_name) {
    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        const char *name = names[i];
        AUTO_FREE char *wanted = xasprintf("did you mean '%s'?", name);
        for (int at = 0; name[at]; at++) {
            AUTO_FREE char *dropped = xasprintf("%.*s%s", at, name, name + at + 1);
            AUTO_FREE char *added = xasprintf("%.*sz%s", at, name, name + at);
            AUTO_FREE char *replaced = xasprintf("%.*sz%s", at, name, name + at + 1);
            assert_advice(dropped, "none", wanted);
            assert_advice(added, "none", wanted);
            assert_advice(replaced, "none", wanted);
            if (!name[at + 1])
                continue;
            AUTO_FREE char *swapped =
                xasprintf("%.*s%c%c%s", at, name, name[at + 1], name[at], name + at + 2);
            assert_advice(swapped, "none", wanted);
        }
    }
}

TEST(capitals_and_a_name_cut_short_are_near) {
    assert_advice("WRITE", "none", "did you mean 'write'?");
    assert_advice("prod", "none", "did you mean 'product_code'?");
}

TEST(another_word_suggests_nothing) {
    static const char *const words[] = {"wait", "hdr", "attach", "lot", "w", ""};
    for (size_t i = 0; i < ARRAY_SIZE(words); i++)
        assert_advice(words[i], "none", "none");
    assert_advice("hdr", NULL, "choose from write, watch, year, history, product_code, min");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_one_slip_suggests_the_name),
        cmocka_unit_test(capitals_and_a_name_cut_short_are_near),
        cmocka_unit_test(another_word_suggests_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
