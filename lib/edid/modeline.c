/* X11 modelines: the clock in MHz, then where the picture, the front porch, the sync and the line
 * end, across and then down. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/edid/timing.h"

#define BLANKS " \t\r\n"

enum {
    FIGURES_PER_AXIS = 4
};

static bool is_decimal(const char *word) {
    return word && word[strspn(word, "0123456789.")] == '\0';
}

static int malformed(Error *error) {
    return error_set(error, -EINVAL,
                     "not a modeline; give the clock in MHz and eight figures, such as "
                     "'148.50 1920 2008 2052 2200 1080 1084 1089 1125 +hsync +vsync'");
}

/* The quoted name may hold spaces, or look like a number. */
static char *skip_quoted_name(char *line) {
    char *open = strchr(line, '"');
    char *close = open ? strchr(open + 1, '"') : NULL;
    return close ? close + 1 : line;
}

static int parse_clock(const char *word, unsigned *ret_khz, Error *error) {
    if (!is_decimal(word))
        return malformed(error);
    char *end = NULL;
    double khz = strtod(word, &end) * 1000;
    if (*end || khz < 1 || khz > 1e8)
        return malformed(error);
    if (fabs(khz - round(khz)) > 1e-6)
        return error_set(error, -ERANGE, "the clock is %s MHz; round it to two decimals", word);
    *ret_khz = (unsigned)lround(khz);
    return 0;
}

static int parse_axis(char **position, Axis *ret, Error *error) {
    unsigned ends[FIGURES_PER_AXIS];
    for (size_t i = 0; i < FIGURES_PER_AXIS; i++) {
        const char *word = strtok_r(NULL, BLANKS, position);
        uint64_t figure = 0;
        if (!is_decimal(word) || parse_unsigned(word, INT32_MAX, &figure) < 0)
            return malformed(error);
        ends[i] = (unsigned)figure;
    }
    if (ends[0] == 0 || ends[1] < ends[0] || ends[2] < ends[1] || ends[3] < ends[2])
        return error_set(error, -EINVAL,
                         "%u %u %u %u must rise: picture, sync start, sync end, total", ends[0],
                         ends[1], ends[2], ends[3]);
    *ret = (Axis){.active = ends[0],
                  .front = ends[1] - ends[0],
                  .sync = ends[2] - ends[1],
                  .blank = ends[3] - ends[0]};
    return 0;
}

static int parse_flags(char **position, Timing *timing, Error *error) {
    bool has_h = false;
    bool has_v = false;
    for (const char *flag; (flag = strtok_r(NULL, BLANKS, position));) {
        bool has_sign = flag[0] == '+' || flag[0] == '-';
        if (has_sign && strcasecmp(flag + 1, "hsync") == 0) {
            has_h = true;
            timing->h.positive = flag[0] == '+';
        } else if (has_sign && strcasecmp(flag + 1, "vsync") == 0) {
            has_v = true;
            timing->v.positive = flag[0] == '+';
        } else if (strcasecmp(flag, "interlace") == 0) {
            timing->interlaced = true;
        } else {
            return error_set(error, -EINVAL,
                             "a timing cannot hold '%s'; the flags are +hsync, -hsync, +vsync, "
                             "-vsync and interlace",
                             flag);
        }
    }
    if (has_h != has_v)
        return error_set(error, -EINVAL, "one sync polarity is given; give both or neither");
    timing->separate_sync = has_h;
    return 0;
}

/* A modeline counts the lines of a frame, which has an odd total; a timing counts a field's. */
static int halve_for_interlace(Axis *v, Error *error) {
    if (v->active % 2 || v->front % 2 || v->sync % 2 || v->blank % 2 == 0)
        return error_set(error, -ERANGE,
                         "the lines do not split into two fields; an interlaced timing needs an "
                         "odd total and the other three figures even");
    v->front /= 2;
    v->sync /= 2;
    v->blank /= 2;
    return 0;
}

int timing_from_modeline(const char *modeline, Timing *ret, Error *error) {
    AUTO_FREE char *copy = xstrdup(modeline);
    char *position = NULL;
    const char *word = strtok_r(skip_quoted_name(copy), BLANKS, &position);
    if (word && strcasecmp(word, "modeline") == 0)
        word = strtok_r(NULL, BLANKS, &position);
    if (word && !is_decimal(word))
        word = strtok_r(NULL, BLANKS, &position);

    Timing timing = {0};
    int r = parse_clock(word, &timing.clock_khz, error);
    if (r >= 0)
        r = parse_axis(&position, &timing.h, error);
    if (r >= 0)
        r = parse_axis(&position, &timing.v, error);
    if (r >= 0)
        r = parse_flags(&position, &timing, error);
    if (r >= 0 && timing.interlaced)
        r = halve_for_interlace(&timing.v, error);
    if (r >= 0)
        *ret = timing;
    return r;
}

static void add_axis(Text *text, const Axis *axis, bool two_fields) {
    unsigned start = axis->active + (axis->front << two_fields);
    text_addf(text, " %u %u %u %u", axis->active, start, start + (axis->sync << two_fields),
              axis->active + (axis->blank << two_fields) + two_fields);
}

char *timing_to_modeline(const Timing *timing) {
    Text text = {0};
    text_addf(&text, "%.*f", timing->clock_khz % 10 ? 3 : 2, timing->clock_khz / 1000.0);
    add_axis(&text, &timing->h, false);
    add_axis(&text, &timing->v, timing->interlaced);
    if (timing->separate_sync)
        text_addf(&text, " %chsync %cvsync", timing->h.positive ? '+' : '-',
                  timing->v.positive ? '+' : '-');
    if (timing->interlaced)
        text_addf(&text, " interlace");
    return text.data;
}
