#include "lib/profile/serial_text.h"

#include <string.h>

#include "lib/base/text.h"
#include "lib/edid/descriptor.h"

#define DIGITS "0123456789"

int serial_text_check(const char *text, Error *error) {
    size_t length = strlen(text);
    for (size_t i = 0; i < length; i++)
        if ((uint8_t)text[i] < ' ' || (uint8_t)text[i] > '~')
            return error_set(error, -EINVAL,
                             "'%.64s' is not printable ASCII, and an EDID holds no other", text);
    if (length == 0 || length > DESCRIPTOR_TEXT_LENGTH)
        return error_set(error, -ERANGE,
                         "'%.64s' has %zu characters, and a serial text has 1 to %d", text, length,
                         DESCRIPTOR_TEXT_LENGTH);
    if (text[0] == ' ' || text[length - 1] == ' ')
        return error_set(error, -EINVAL, "'%s' begins or ends with a space", text);
    return 0;
}

uint32_t serial_text_number(const char *text) {
    uint64_t number = 0;
    if (text[strspn(text, DIGITS)] || parse_unsigned(text, UINT32_MAX, &number) < 0)
        return 0;
    return (uint32_t)number;
}

/* 7E+11 or 7,00123E+11. With no sign and no fraction, as in 12E34, it is an ordinary serial. */
static bool is_rounded(const char *text) {
    const char *exponent = text + strspn(text, DIGITS ".,");
    if (exponent == text || (*exponent != 'E' && *exponent != 'e'))
        return false;
    bool has_sign = exponent[1] == '+';
    const char *digits = exponent + 1 + has_sign;
    return *digits && !digits[strspn(digits, DIGITS)] && (has_sign || strpbrk(text, ".,"));
}

/* 1,000 or 1 000 or 1000.00. */
static bool is_formatted(const char *text) {
    const char *rest = text + strspn(text, DIGITS);
    if (rest == text || !*rest)
        return false;
    if (strchr(".,", *rest) && strlen(rest) <= 3 && rest[1] && !rest[1 + strspn(rest + 1, "0")])
        return true;
    if (rest - text > 3)
        return false;
    while (*rest && strchr(".,' ", *rest) && strspn(rest + 1, DIGITS) == 3)
        rest += 4;
    return !*rest || (strchr(".,", *rest) && rest[1] == '0' && !rest[1 + strspn(rest + 1, "0")]);
}

/* 1-Mar or Mar-01, which is what becomes of 3-1. A serial's own letters are seldom in mixed case.
 */
static bool is_date(const char *text) {
    static const char *const months[] = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                         "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
    const char *month = text + strspn(text, DIGITS "-");
    for (size_t i = 0; i < ARRAY_SIZE(months); i++)
        if (starts_with(month, months[i]))
            return strchr(text, '-') && !month[3 + strspn(month + 3, DIGITS "-")];
    return false;
}

int listed_serial_check(const char *text, Error *error) {
    if (is_rounded(text))
        return error_set(error, -EDOM,
                         "'%.64s' is a serial that a spreadsheet has rounded; format the column as "
                         "text, and take the serials from their source again",
                         text);
    if (is_formatted(text))
        return error_set(error, -EDOM,
                         "'%.64s' is a number with separators; format the column as text, or as "
                         "plain digits",
                         text);
    if (is_date(text))
        return error_set(error, -EDOM,
                         "'%.64s' is a serial that a spreadsheet has taken for a date; format the "
                         "column as text, and take the serials from their source again",
                         text);
    if (text[0] == '#' && (!text[strspn(text, "#")] || strpbrk(text, "!?/")))
        return error_set(error, -EDOM, "'%.64s' is a spreadsheet's error; correct the cell", text);
    if (*text && !text[strspn(text, "0")])
        return error_set(error, -ERANGE, "0 means no serial in an EDID; take it out");
    int r = serial_text_check(text, error);
    if (r < 0)
        error_append(error, "; correct it");
    return r;
}
