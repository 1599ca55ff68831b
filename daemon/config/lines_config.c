#include "daemon/config/lines_config.h"

#include "lib/base/alloc.h"
#include "lib/base/text.h"

enum {
    DEFAULT_POWER_OFF_MS = 500
};

/* The lines come first, in the order of Line. */
static const char *const keys[] = {"power", "write_protect", "pass",         "fail", "seated",
                                   "chip",  "active_low",    "power_off_ms", NULL};

static int parse_offsets(const Setting *group, Wiring *wiring, Error *error) {
    for (Line line = 0; line < LINE_COUNT; line++) {
        int64_t offset = 0;
        int r = setting_get_int(group, keys[line], 0, UINT16_MAX, &offset, error);
        if (r < 0)
            return r;
        if (r == 0)
            continue;
        for (Line other = 0; other < line; other++)
            if (wiring->present & LINE_BIT(other) && wiring->offsets[other] == offset)
                return setting_error(setting_place(group, keys[line]), error,
                                     "%s and %s are both line %jd; give each its own", keys[other],
                                     keys[line], (intmax_t)offset);
        wiring->present |= LINE_BIT(line);
        wiring->offsets[line] = (unsigned)offset;
    }
    return 0;
}

static int parse_active_low(const Setting *group, Wiring *wiring, Error *error) {
    const Setting *list = NULL;
    int r = setting_get_list(group, "active_low", &list, error);
    for (int i = 0; r > 0 && i < config_setting_length(list); i++) {
        int line = name_index(keys, LINE_COUNT, config_setting_get_string_elem(list, i));
        if (line < 0 || !(wiring->present & LINE_BIT(line)))
            return setting_error(list, error,
                                 "active_low must list lines that are given here, by name, as in "
                                 "[\"power\", \"seated\"]");
        wiring->active_low |= LINE_BIT(line);
    }
    return r;
}

int lines_config_parse(const Setting *entry, Wiring *ret, Error *error) {
    const Setting *group = NULL;
    int r = setting_get_group(entry, "lines", keys, &group, error);
    if (r <= 0)
        return r;
    const char *chip = NULL;
    int64_t power_off_ms = DEFAULT_POWER_OFF_MS;
    if (setting_get_string(group, "chip", &chip, error) < 0 ||
        parse_offsets(group, ret, error) < 0 || parse_active_low(group, ret, error) < 0 ||
        setting_get_int(group, "power_off_ms", 1, 60000, &power_off_ms, error) < 0)
        return -EINVAL;
    ret->chip = xstrdup(chip);
    ret->power_off_time = (Micros)power_off_ms * MILLIS;
    return 0;
}
