#include "lib/profile/datasheet.h"

#include <math.h>

#include "lib/base/alloc.h"
#include "lib/edid/descriptor.h"
#include "lib/edid/laptop.h"
#include "lib/edid/timing_list.h"

#define LARGEST_FIGURE 1e6

static const struct {
    const char *key, *rule, *name, *unit;
    bool per_channel;
} figures[FIGURE_COUNT] = {
    [FIGURE_FRAME_RATE] = {"frame_rate", "datasheet-frame-rate", "frame rate", "Hz", false},
    [FIGURE_CLOCK] = {"clock_mhz", "datasheet-clock", "clock", "MHz", true},
    [FIGURE_H_TOTAL] = {"h_total", "datasheet-h-total", "horizontal total", "clocks", true},
    [FIGURE_H_BLANK] = {"h_blank", "datasheet-h-blank", "horizontal blanking", "clocks", true},
    [FIGURE_V_TOTAL] = {"v_total", "datasheet-v-total", "vertical total", "lines", false},
    [FIGURE_V_BLANK] = {"v_blank", "datasheet-v-blank", "vertical blanking", "lines", false},
};

/* Either [min, max], or a group with one or both. */
static int parse_limits(const Setting *parent, const char *key, double largest, Limits *ret,
                        Error *error) {
    static const char *const keys[] = {"min", "max", NULL};
    const Setting *setting = parent ? config_setting_get_member(parent, key) : NULL;
    if (!setting)
        return 0;
    double ends[2] = {0, NAN};
    int r = 0;
    if (config_setting_is_list(setting)) {
        r = setting_get_pair(parent, key, false, 0, largest, ends, error);
    } else {
        r = setting_check_keys(setting, keys, error);
        for (size_t i = 0; r >= 0 && i < 2; i++)
            r = setting_get_real(setting, keys[i], 0, largest, &ends[i], error);
    }
    if (r < 0)
        return r;
    if (ends[0] > ends[1] || ends[1] == 0)
        return setting_error(setting, error, "%s runs from %g to %g; give the lower figure first",
                             key, ends[0], ends[1]);
    *ret = (Limits){ends[0], isnan(ends[1]) ? 0 : ends[1]};
    return 0;
}

static int parse_colour(const Setting *group, Colour colour, Limits ret[2], Error *error) {
    static const char *const axes[] = {"x", "y", NULL};
    const Setting *point = NULL;
    int r = setting_get_group(group, colour_names[colour], axes, &point, error);
    for (size_t axis = 0; r >= 0 && axis < 2; axis++)
        r = parse_limits(point, axes[axis], 1, &ret[axis], error);
    return r;
}

int datasheet_parse(const Setting *root, Datasheet *ret, Error *error) {
    static const char *const keys[] = {
        "resolution", "active_area_mm", "lvds_channels", "frame_rate", "clock_mhz",
        "h_total",    "h_blank",        "v_total",       "v_blank",    "red",
        "green",      "blue",           "white",         NULL};
    const Setting *group = NULL;
    int64_t channels = 0;
    int r = setting_get_group(root, "datasheet", keys, &group, error);
    if (r >= 0)
        r = setting_get_pair(group, "resolution", true, 1, 65536, ret->resolution, error);
    if (r >= 0)
        r = setting_get_pair(group, "active_area_mm", false, 1, 65536, ret->active_area_mm, error);
    if (r >= 0)
        r = setting_get_int(group, "lvds_channels", 1, 8, &channels, error);
    ret->lvds_channels = (unsigned)channels;
    for (Figure figure = 0; r >= 0 && figure < FIGURE_COUNT; figure++)
        r = parse_limits(group, figures[figure].key, LARGEST_FIGURE, &ret->figures[figure], error);
    for (Colour colour = 0; r >= 0 && colour < COLOUR_COUNT; colour++)
        r = parse_colour(group, colour, ret->colours[colour], error);
    return r;
}

static bool is_within(Limits limits, double value, double slack) {
    return value + slack >= limits.min && (limits.max == 0 || value - slack <= limits.max);
}

static char *describe(Limits limits) {
    if (limits.min > 0 && limits.max > 0)
        return xasprintf("%g to %g", limits.min, limits.max);
    return limits.max > 0 ? xasprintf("at most %g", limits.max)
                          : xasprintf("at least %g", limits.min);
}

static void check_figures(const Datasheet *datasheet, const Timing *timing, Findings *findings) {
    const double values[FIGURE_COUNT] = {
        [FIGURE_FRAME_RATE] = timing_refresh_hz(timing),
        [FIGURE_CLOCK] = timing->clock_khz / 1000.0,
        [FIGURE_H_TOTAL] = timing->h.active + timing->h.blank,
        [FIGURE_H_BLANK] = timing->h.blank,
        [FIGURE_V_TOTAL] = timing->v.active + timing->v.blank,
        [FIGURE_V_BLANK] = timing->v.blank,
    };
    for (Figure figure = 0; figure < FIGURE_COUNT; figure++) {
        bool shared = figures[figure].per_channel && datasheet->lvds_channels > 1;
        double value = values[figure] / (shared ? datasheet->lvds_channels : 1);
        /* The clock moves in steps of 10 kHz, so no timing hits a frame rate exactly. */
        double slack = figure == FIGURE_FRAME_RATE ? value * 10 / timing->clock_khz : 0;
        if (is_within(datasheet->figures[figure], value, slack))
            continue;
        AUTO_FREE char *wanted = describe(datasheet->figures[figure]);
        findings_add(findings, LEVEL_ERROR, figures[figure].rule, timing->offset,
                     "the %s is %g %s%s; wanted %s", figures[figure].name, value,
                     figures[figure].unit, shared ? " a channel" : "", wanted);
    }
}

static void check_resolution(const Datasheet *datasheet, const Timings *timings,
                             Findings *findings) {
    const double *wanted = datasheet->resolution;
    const Timing *first =
        timings->count > 0 ? timings->items : &(Timing){.offset = EDID_DESCRIPTORS};
    if (wanted[0] > 0 && (first->h.active != wanted[0] || first->v.active != wanted[1]))
        findings_add(findings, LEVEL_ERROR, "datasheet-resolution", first->offset,
                     "the native resolution is %ux%u; wanted %gx%g", first->h.active,
                     first->v.active, wanted[0], wanted[1]);
}

/* Makers round either way, so a whole unit off is the first sure mistake. */
static void check_size(const Datasheet *datasheet, size_t offset, unsigned width, unsigned height,
                       double unit_mm, Findings *findings) {
    const double *area = datasheet->active_area_mm;
    if (area[0] > 0 &&
        (fabs(width - area[0] / unit_mm) >= 1 || fabs(height - area[1] / unit_mm) >= 1))
        findings_add(findings, LEVEL_WARNING, "datasheet-size", offset,
                     "the size is %u x %u %s; wanted %g x %g mm", width, height,
                     unit_mm > 1 ? "cm" : "mm", area[0], area[1]);
}

static void check_colours(const Datasheet *datasheet, const uint8_t *base, Findings *findings) {
    for (Colour colour = 0; colour < COLOUR_COUNT; colour++)
        for (unsigned axis = 0; axis < 2; axis++) {
            double value = edid_chromaticity(base, colour, axis);
            if (is_within(datasheet->colours[colour][axis], value, 0.5 / 1024))
                continue;
            AUTO_FREE char *wanted = describe(datasheet->colours[colour][axis]);
            findings_add(findings, LEVEL_WARNING, "datasheet-colour",
                         edid_chromaticity_offset(colour, axis), "%s %c is %.3f; wanted %s",
                         colour_names[colour], "xy"[axis], value, wanted);
        }
}

void datasheet_check(const Datasheet *datasheet, Bytes edid, Findings *findings) {
    if (!edid_is_recognised(edid))
        return;
    const uint8_t *base = edid.data;
    AUTO_TIMINGS Timings timings = edid_timings(edid);
    check_resolution(datasheet, &timings, findings);
    check_size(datasheet, EDID_WIDTH_CM, base[EDID_WIDTH_CM], base[EDID_HEIGHT_CM], 10, findings);
    for (size_t i = 0; i < timings.count; i++) {
        const Timing *timing = &timings.items[i];
        check_figures(datasheet, timing, findings);
        if (timing->size == DESCRIPTOR_SIZE)
            check_size(datasheet, timing->offset + 12, timing->h.size_mm, timing->v.size_mm, 1,
                       findings);
    }
    unsigned channels = laptop_lvds_channels(base);
    if (channels && datasheet->lvds_channels && channels != datasheet->lvds_channels)
        findings_add(findings, LEVEL_ERROR, "datasheet-lvds-channels", LAPTOP_LVDS_CHANNELS,
                     "the number of LVDS channels is %u; wanted %u", channels,
                     datasheet->lvds_channels);
    check_colours(datasheet, base, findings);
}
