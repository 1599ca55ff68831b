#include <stdlib.h>

#include "client/options/times.h"
#include "tests/unit/unit.h"

/* Noon on 2026-03-29 in Central Europe, where the clocks went forward that night. */
#define NOW 1774778400
#define HOUR 3600

static void assert_since(const char *text, time_t wanted) {
    time_t since = -1;
    if (since_parse(text, NOW, &since) < 0 || since != wanted)
        fail_msg("'%s' gave %jd, not %jd", text, (intmax_t)since, (intmax_t)wanted);
}

TEST(spans_count_back_from_now) {
    assert_since("now", NOW);
    assert_since("90s", NOW - 90);
    assert_since("30m", NOW - 1800);
    assert_since("30 min", NOW - 1800);
    assert_since("-8h", NOW - 8 * HOUR);
    assert_since("1h30m", NOW - HOUR - 1800);
    assert_since("2 days ago", NOW - 48 * HOUR);
    assert_since("1w", NOW - 7 * 24 * HOUR);
    assert_since("999999999w", 0);
}

TEST(days_are_local_and_follow_the_change_of_clocks) {
    assert_since("today", NOW - 11 * HOUR);
    assert_since("yesterday", NOW - 35 * HOUR);
    assert_since("yesterday 22:00", NOW - 13 * HOUR);
    assert_since("2026-03-29", NOW - 11 * HOUR);
    assert_since("2026-03-29 11:00", NOW - HOUR);
    assert_since("2026-03-29T11:59:30", NOW - 30);
    assert_since("1969-01-01", 0);
}

TEST(a_time_of_day_is_the_last_one_that_has_passed) {
    assert_since("06:00", NOW - 6 * HOUR);
    assert_since("22:00", NOW - 13 * HOUR);
}

TEST(a_zone_is_obeyed) {
    assert_since("2026-03-29T10:00:00Z", NOW);
    assert_since("2026-03-29T10:00:00.250Z", NOW);
    assert_since("2026-03-29 10:00 UTC", NOW);
    assert_since("2026-03-29T15:30:00+05:30", NOW);
    assert_since("1774778400", NOW);
    assert_since("@5", 5);
}

TEST(anything_doubtful_is_refused) {
    static const char *const doubtful[] = {
        "",
        "8",
        "2026",
        "20260329",
        "h",
        "8x",
        "3 months",
        "2026-02-30",
        "2026-13-01",
        "26-03-29",
        "03/04/2026",
        "25:00",
        "todays",
        "2026-03-29T",
        "8h later",
        "@",
        "99999999999999999999s",
    };
    for (size_t i = 0; i < ARRAY_SIZE(doubtful); i++) {
        time_t since = 0;
        if (since_parse(doubtful[i], NOW, &since) == 0)
            fail_msg("'%s' was taken for %jd", doubtful[i], (intmax_t)since);
    }
}

TEST(the_daemons_times_are_shown_as_local) {
    assert_string_equal(local_time("2026-03-29T10:00:00Z").text, "2026-03-29 12:00:00");
    assert_string_equal(local_time("2026-03-28T10:00:00.123Z").text, "2026-03-28 11:00:00");
    assert_string_equal(local_time(NULL).text, "-");
}

int main(void) {
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
    tzset();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spans_count_back_from_now),
        cmocka_unit_test(days_are_local_and_follow_the_change_of_clocks),
        cmocka_unit_test(a_time_of_day_is_the_last_one_that_has_passed),
        cmocka_unit_test(a_zone_is_obeyed),
        cmocka_unit_test(anything_doubtful_is_refused),
        cmocka_unit_test(the_daemons_times_are_shown_as_local),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
