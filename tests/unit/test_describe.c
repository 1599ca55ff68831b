/* What lists show for a serial. */
#include "tests/unit/unit.h"

#include "client/output/describe.h"
#include "lib/base/alloc.h"

static void assert_shown(json_int_t number, const char *text, const char *wanted) {
    json_auto_t *port = json_pack("{s:I, s:s?}", "serial", number, "serial_text", text);
    AUTO_FREE char *shown = describe_serial(port);
    assert_string_equal(shown ? shown : "nothing", wanted);
}

TEST(a_serial_text_never_hides_the_number) {
    assert_shown(1000, "SAMPLE", "1000 (SAMPLE)");
    assert_shown(1, "SN1001", "1 (SN1001)");
    assert_shown(1000, "AU00001000", "AU00001000");
    assert_shown(1000, NULL, "1000");
    assert_shown(0, "SAMPLE", "SAMPLE");
    assert_shown(0, NULL, "nothing");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_serial_text_never_hides_the_number)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
