/* What libconfig misreads, drops or exits on, and the strict getters. */
#include "tests/unit/panels.h"

#include "lib/settings/settings_text.h"

#define AUTO_SETTINGS CLEANUP(settings_freep)

static Settings *parsed_bytes(const char *text, size_t size) {
    Settings *settings = NULL;
    Error error;
    assert_ok(settings_parse("t.conf", (Bytes){(uint8_t *)text, size}, &settings, &error), error);
    return settings;
}

static int64_t value_in(const char *text, size_t size) {
    AUTO_SETTINGS Settings *settings = parsed_bytes(text, size);
    int64_t value = 0;
    Error error;
    assert_int_equal(
        setting_get_int(settings_root(settings), "a", INT64_MIN, INT64_MAX, &value, &error), 1);
    return value;
}

#define VALUE_IN(literal) value_in(literal, sizeof(literal) - 1)

static void assert_refused(Bytes text, const char *part) {
    AUTO_SETTINGS Settings *settings = NULL;
    Error error = {{0}};
    assert_true(settings_parse("t.conf", text, &settings, &error) < 0);
    assert_contains(error.text, part);
}

#define REFUSED(literal, part)                                                                     \
    assert_refused((Bytes){(uint8_t *)(literal), sizeof(literal) - 1}, part)

TEST(large_numbers_keep_their_value) {
    assert_int_equal(VALUE_IN("a = 4294967376;"), 4294967376);
    assert_int_equal(VALUE_IN("a = 2147483648;"), 2147483648);
    assert_int_equal(VALUE_IN("a = -2147483649;"), -2147483649);
    assert_int_equal(VALUE_IN("a = 0x100000050;"), 0x100000050);
    assert_int_equal(VALUE_IN("a = 0xFFFFFFFF;"), 0xFFFFFFFF);
    assert_int_equal(VALUE_IN("a = 4294967376L;"), 4294967376);
    assert_int_equal(VALUE_IN("a = 010;"), 10);
    REFUSED("\na = 99999999999999999999L;", "t.conf:2: 99999999999999999999 is too large");
    REFUSED("a = 0x10000000000000000;", "too large");
    REFUSED("a = 30ED;", "not a number");
}

static void assert_prepared(const char *text, const char *wanted) {
    AUTO_TEXT Text prepared = {0};
    Error error;
    assert_ok(settings_prepare_text(text, &prepared, &error), error);
    assert_string_equal(text_string(&prepared), wanted);
}

/* The prepared text is checked too, so that this can fail where the library has no octal. */
TEST(leading_zeros_never_mean_octal) {
    static const int64_t values[] = {0, 8, 9, 12, 100, INT32_MAX, 4294967376, INT64_MAX};
    static const char *const signs[] = {"", "+", "-"};
    static const char *const zeros[] = {"0", "000", "000000000000000000000000"};
    static const char *const suffixes[] = {"", "L", "LL"};
    for (size_t i = 0; i < ARRAY_SIZE(values); i++)
        for (size_t form = 0; form < 3 * 3 * 3; form++) {
            const char *sign = signs[form % 3];
            const char *suffix = suffixes[form / 9];
            intmax_t value = values[i];
            AUTO_FREE char *text =
                xasprintf("a = %s%s%jd%s;", sign, zeros[form / 3 % 3], value, suffix);
            assert_int_equal(value_in(text, strlen(text)), *sign == '-' ? -value : value);
            AUTO_FREE char *plain = xasprintf("a = %s%jd%s;", sign, value,
                                              !*suffix && value > INT32_MAX ? "L" : suffix);
            assert_prepared(text, plain);
        }
    assert_prepared("a = [010,09, 00.50, 1e01, 0x010];", "a = (10,9, 0.50, 1e01, 0x010);");
    assert_prepared("a_007 = \"007\";", "a_007 = \"007\";");
}

TEST(newer_libconfig_syntax_changes_no_meaning) {
    REFUSED("a = 0b101;", "not a number");
    REFUSED("a = 0o17;", "not a number");
    REFUSED("a = 0q17;", "not a number");
    REFUSED("a = 00x10;", "not a number");
    assert_prepared("a = [1,, 2, /* 3 */ ]; b = ({},);", "a = (1 , 2  /* 3 */ ); b = ({} );");
    assert_int_equal(VALUE_IN("b = ({ c = [1,]; },\n); a = 7;"), 7);
    REFUSED("a = (,);", "t.conf:1: syntax error");
    assert_int_equal(VALUE_IN("b = { c = 1, }; a = 7,"), 7);

    static const char text[] = "a = \"\\a\\b\\v \\\\b \\t\";";
    assert_prepared(text, "a = \"\\\\a\\\\b\\\\v \\\\b \\t\";");
    AUTO_SETTINGS Settings *settings = parsed_bytes(text, strlen(text));
    const char *value = NULL;
    Error error;
    assert_int_equal(setting_get_string(settings_root(settings), "a", &value, &error), 1);
    assert_string_equal(value, "\\a\\b\\v \\b \t");
}

TEST(any_way_of_saving_reads_alike) {
    assert_int_equal(VALUE_IN("\xEF\xBB\xBF\x61 = 7;"), 7);
    assert_int_equal(VALUE_IN("# one\r\na = 7;\r\n"), 7);
    assert_int_equal(VALUE_IN("# one\ra = 7;\r"), 7);
    assert_int_equal(VALUE_IN("\xFF\xFE\x61\0=\0\x37\0;\0"), 7);
    assert_int_equal(VALUE_IN("a = 7; # no newline"), 7);
    assert_int_equal(VALUE_IN("a = 7; // \" and /* mean nothing here"), 7);
    assert_int_equal(VALUE_IN("b = \"@include # /* \\\" 9999999999\"; a = 7;"), 7);
}

TEST(nothing_is_dropped_silently) {
    REFUSED("a = 1;\n/* open\nb = 2;\n", "t.conf:2: the comment is never closed");
    REFUSED("a = 1;\n\"\nb = 2;\n", "t.conf:2: a quote");
    REFUSED("a = \"x;\nb = \"y\";\n", "t.conf:1: the string is not closed");
    REFUSED("a = \"ab\\x00cd\";", "\\x00");
    REFUSED("a = 1;\n\0b = 2;\n", "t.conf:2: a NUL");
    REFUSED("a = 1;\n@include \"/\"\n", "t.conf:2: @include");
    REFUSED("a = 1;\nb = {\nc = 2;\n", "t.conf:2: this '{' is never closed");
    REFUSED("a = [1, 2);", "does not close");
    REFUSED("a = 1;\na = 2;", "t.conf:2: duplicate");
    REFUSED("a = yes;", "t.conf:1: syntax error");
    REFUSED("a = 1;\nb \"text\";", "t.conf:2:");
    REFUSED("a = 1 \"text\";", "t.conf:1:");
    REFUSED("a = ( b = \"text\" );", "t.conf:1:");
    REFUSED("a = = \"text\";", "t.conf:1:");
    REFUSED("a = 'x';", "double quotes");
}

TEST(input_past_a_limit_is_refused) {
    AUTO_BYTES Bytes text = bytes_new(SETTINGS_MAX_SIZE + 1);
    memset(text.data, '(', text.size);
    assert_refused(text, "1 MiB");
    assert_refused(bytes_prefix(text, 1000), "brackets are open");
    memset(text.data, '=', text.size);
    assert_refused(bytes_prefix(text, 20000), "more than 10000 settings");
}

TEST(getters_tell_absent_from_wrong) {
    static const char text[] = "real = 5.0;\nwhole = 5;\npair = [1, 2.5];\nword = \"flsh\";";
    AUTO_SETTINGS Settings *settings = parsed_bytes(text, strlen(text));
    const Setting *root = settings_root(settings);
    Error error;
    int64_t whole = -1;
    assert_int_equal(setting_get_int(root, "absent", 0, 9, &whole, &error), 0);
    assert_int_equal(setting_get_int(root, "real", 0, 9, &whole, &error), -EINVAL);
    assert_contains(error.text, "t.conf:1: real is a number with decimals");
    assert_int_equal(setting_get_int(root, "whole", 0, 4, &whole, &error), -EINVAL);
    assert_contains(error.text, "t.conf:2: whole is 5; it must be from 0 to 4");
    assert_int_equal(whole, -1);

    double pair[2] = {0};
    assert_int_equal(setting_get_real(root, "whole", 0, 9, pair, &error), 1);
    assert_true(pair[0] == 5);
    assert_int_equal(setting_get_pair(root, "pair", false, 0, 9, pair, &error), 1);
    assert_true(pair[0] == 1 && pair[1] == 2.5);
    assert_int_equal(setting_get_pair(root, "pair", true, 0, 9, pair, &error), -EINVAL);

    int choice = 0;
    const char *const choices[] = {"verify", "flash", NULL};
    assert_int_equal(setting_get_choice(root, "word", choices, &choice, &error), -EINVAL);
    assert_contains(error.text, "t.conf:4: word is 'flsh'; it must be one of verify, flash");
}

TEST(an_unknown_key_suggests_the_nearest) {
    assert_profile_refused("\nimgae = \"x\";", ":2: unknown key 'imgae'; did you mean 'image'?");
    assert_profile_refused("match = { product = 1; };", "did you mean 'product_code'?");
    assert_profile_refused("match = { bytes = ({ ofset = 1; }); };", "did you mean 'offset'?");
    assert_profile_refused("set = { weak = 1; };", "did you mean 'week'?");
    assert_profile_refused("unit = { frist = 1; };", "did you mean 'first'?");
    assert_profile_refused("datasheet = { clock = { max = 1; }; };", "did you mean 'clock_mhz'?");
    assert_profile_refused("datasheet = { h_total = { mn = 1; }; };", "did you mean 'min'?");
    assert_profile_refused("set = { fan = 1; };", "unknown field 'fan'; 'edidctl edit --help'");
    assert_profile_refused("match = { zzz = 1; };", "unknown key 'zzz'; choose from ");
}

TEST(only_a_regular_file_is_loaded) {
    AUTO_SETTINGS Settings *settings = NULL;
    Error error;
    assert_int_equal(settings_load(".", &settings, &error), -EINVAL);
    assert_contains(error.text, "not a regular file");
    assert_int_equal(settings_load("absent.conf", &settings, &error), -ENOENT);
    assert_int_equal(settings_load("/dev/null", &settings, &error), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(large_numbers_keep_their_value),
        cmocka_unit_test(leading_zeros_never_mean_octal),
        cmocka_unit_test(newer_libconfig_syntax_changes_no_meaning),
        cmocka_unit_test(any_way_of_saving_reads_alike),
        cmocka_unit_test(nothing_is_dropped_silently),
        cmocka_unit_test(input_past_a_limit_is_refused),
        cmocka_unit_test(getters_tell_absent_from_wrong),
        cmocka_unit_test(an_unknown_key_suggests_the_nearest),
        cmocka_unit_test(only_a_regular_file_is_loaded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
