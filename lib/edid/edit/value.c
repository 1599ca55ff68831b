#include "lib/edid/edit/value.h"

#include <limits.h>
#include <string.h>
#include <strings.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"

int parse_field_number(const char *value, uint64_t min, uint64_t max, uint64_t *ret, Error *error) {
    int r = parse_unsigned(value, max, ret);
    if (r == -EINVAL)
        return error_set(error, r, "'%s' is not a number; write it in decimal, or in hex after 0x",
                         value);
    if (r < 0 || *ret < min)
        return error_set(error, -ERANGE, "%s does not fit; give %ju to %ju", value, (uintmax_t)min,
                         (uintmax_t)max);
    return 0;
}

int parse_field_choice(const char *value, const char *const *choices, Error *error) {
    AUTO_TEXT Text list = {0};
    for (int i = 0; choices[i]; i++) {
        if (strcasecmp(value, choices[i]) == 0)
            return i;
        text_addf(&list, "%s%s", i == 0 ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
    }
    return error_set(error, -EINVAL, "'%s' is not one of its values; give %s", value,
                     text_string(&list));
}

const char *parse_field_pair(const char *value, const char *separators, unsigned ret[2]) {
    for (size_t i = 0; i < 2; i++) {
        if (i > 0 && (!*value || !strchr(separators, *value++)))
            return NULL;
        size_t digits = strspn(value, "0123456789");
        if (digits == 0)
            return NULL;
        unsigned long number = strtoul(value, NULL, 10);
        ret[i] = (unsigned)MIN(number, UINT_MAX);
        value += digits;
    }
    return value;
}
