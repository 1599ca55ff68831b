/* add_mode=WxH@HZ: a CVT timing, in the first place that holds it. */
#include <libxcvt/libxcvt.h>
#include <math.h>
#include <string.h>

#include "lib/base/alloc.h"
#include "lib/edid/descriptor.h"
#include "lib/edid/edit.h"
#include "lib/edid/edit/data_blocks.h"
#include "lib/edid/edit/extensions.h"
#include "lib/edid/edit/range.h"
#include "lib/edid/edit/setters.h"
#include "lib/edid/edit/value.h"
#include "lib/edid/laptop.h"
#include "lib/edid/timing_list.h"

/* Within these, no figure of libxcvt's overflows or comes to zero. */
enum {
    FEWEST_PIXELS = 200,
    MOST_PIXELS = 16384,
    LOWEST_HZ = 20,
    HIGHEST_HZ = 1000,
    HIGHEST_CLOCK_KHZ = 1 << 24,
    CVT_CELL = 8,
    WIDE_TIMING_SIZE = 20,
};

typedef struct Wish {
    unsigned width, height;
    double hz;
    double tolerance; /* a whole number stands for any rate that rounds to it */
} Wish;

static int parse_wish(const char *value, Wish *ret, Error *error) {
    unsigned size[2];
    const char *rate = parse_field_pair(value, "xX", size);
    char *end = NULL;
    double hz = rate && *rate++ == '@' ? strtod(rate, &end) : 0;
    if (!end || end == rate || *end || rate[strspn(rate, "0123456789.")])
        return error_set(error, -EINVAL, "'%s' is not a mode; give one such as 2560x1440@75",
                         value);
    if (MIN(size[0], size[1]) < FEWEST_PIXELS || MAX(size[0], size[1]) > MOST_PIXELS ||
        hz < LOWEST_HZ || hz > HIGHEST_HZ)
        return error_set(error, -ERANGE,
                         "%s does not fit; give %d to %d pixels each way, at %d to "
                         "%d Hz",
                         value, FEWEST_PIXELS, MOST_PIXELS, LOWEST_HZ, HIGHEST_HZ);
    *ret = (Wish){size[0], size[1], hz, strchr(rate, '.') ? 0.01 : 0.5};
    return 0;
}

static Axis axis_of(unsigned active, unsigned sync_start, unsigned sync_end, unsigned total,
                    bool positive) {
    return (Axis){.active = active,
                  .front = sync_start - active,
                  .sync = sync_end - sync_start,
                  .blank = total - active,
                  .positive = positive};
}

static double rate_error(const Timing *timing, const Wish *wish) {
    return fabs(timing_refresh_hz(timing) - wish->hz);
}

/* CVT counts in cells of eight pixels, so what the width lacks of a cell joins the front porch. It
 * also rounds the clock down to 0.25 MHz, which is undone where the rate would be another. */
static Timing cvt_timing(const Wish *wish, bool reduced) {
    unsigned cells = (wish->width + CVT_CELL - 1) / CVT_CELL;
    AUTO_FREE struct libxcvt_mode_info *mode = must_have(libxcvt_gen_mode_info(
        (int)(cells * CVT_CELL), (int)wish->height, (float)wish->hz, reduced, false));
    Timing timing = {
        .clock_khz = (unsigned)mode->dot_clock,
        .h = axis_of(wish->width, mode->hsync_start, mode->hsync_end, mode->htotal,
                     mode->mode_flags & LIBXCVT_MODE_FLAG_HSYNC_POSITIVE),
        .v = axis_of(wish->height, mode->vsync_start, mode->vsync_end, mode->vtotal,
                     mode->mode_flags & LIBXCVT_MODE_FLAG_VSYNC_POSITIVE),
        .separate_sync = true,
    };
    if (rate_error(&timing, wish) >= wish->tolerance)
        timing.clock_khz = 10 * (unsigned)lround(wish->hz * mode->htotal * mode->vtotal / 1e4);
    return timing;
}

static bool has_mode(const Timings *timings, const Wish *wish, const Timing *made, Timing *ret) {
    for (size_t i = 0; i < timings->count; i++) {
        const Timing *timing = &timings->items[i];
        if (timing->h.active == wish->width && timing->v.active == wish->height &&
            !timing->interlaced &&
            rate_error(timing, wish) <= fmax(wish->tolerance, rate_error(made, wish))) {
            *ret = *timing;
            return true;
        }
    }
    return false;
}

/* The new timing must not slip in among the native ones, which are the first so many. */
static bool follows_native(Bytes edid, size_t offset) {
    return count_timings_before(edid, offset) >= native_count(edid);
}

/* Timings come before other descriptors. In the SPWG form, a second one changes how sources read
 * the first. */
static size_t find_base_slot(Bytes edid) {
    unsigned slot = 1;
    while (slot < DESCRIPTOR_SLOTS &&
           descriptor_tag(edid.data + descriptor_offset(slot)) == TAG_TIMING)
        slot++;
    size_t offset = descriptor_offset(slot);
    bool fits = slot > 1 && descriptor_is_free(edid.data + offset) &&
                laptop_form(edid.data) != LAPTOP_SPWG && follows_native(edid, offset);
    return fits ? offset : 0;
}

static uint8_t *find_room(Bytes edid, uint8_t tag, size_t size) {
    for (uint8_t *extension = NULL; (extension = next_extension(edid, tag, extension));)
        if (extension_room(extension) >= size &&
            (tag != EXTENSION_CTA ||
             follows_native(edid, (size_t)(extension - edid.data) + EDID_BLOCK_SIZE)))
            return extension;
    return NULL;
}

/* After the last timing, and so before a text that may follow it. */
static void append_to_cta(uint8_t *cta, const uint8_t descriptor[DESCRIPTOR_SIZE]) {
    size_t place = extension_blocks_end(cta);
    size_t end = extension_timings_end(cta);
    for (size_t at = place; at < end; at += DESCRIPTOR_SIZE)
        if (descriptor_tag(cta + at) == TAG_TIMING)
            place = at + DESCRIPTOR_SIZE;
    cta[CTA_TIMINGS_START] = (uint8_t)extension_blocks_end(cta);
    memset(cta + end, 0, EDID_CHECKSUM_OFFSET - end);
    memmove(cta + place + DESCRIPTOR_SIZE, cta + place, end - place);
    memcpy(cta + place, descriptor, DESCRIPTOR_SIZE);
    extension_seal(cta);
}

/* Every DisplayID figure is stored less one. */
static void store_wide_axis(uint8_t *bytes, const Axis *axis) {
    const unsigned figures[] = {axis->active - 1, axis->blank - 1,
                                (axis->front - 1) | (axis->positive ? 0x8000 : 0), axis->sync - 1};
    for (size_t i = 0; i < 2 * ARRAY_SIZE(figures); i++)
        bytes[i] = (uint8_t)(figures[i / 2] >> 8 * (i % 2));
}

static uint8_t aspect_code(const Timing *timing) {
    uint8_t code = 0;
    while (code < ARRAY_SIZE(displayid_aspects) &&
           timing->h.active * displayid_aspects[code][1] !=
               timing->v.active * displayid_aspects[code][0])
        code++;
    return code; /* the one past the list means "none of these" */
}

static void append_to_displayid(uint8_t *section, const Timing *timing) {
    bool version_2 = section[DISPLAYID_VERSION] >= 0x20;
    unsigned clock = timing->clock_khz / (version_2 ? 1 : 10) - 1;
    uint8_t block[3 + WIDE_TIMING_SIZE] = {version_2 ? DISPLAYID_TYPE_VII : DISPLAYID_TYPE_I,
                                           version_2 ? 0 : 1,
                                           WIDE_TIMING_SIZE,
                                           (uint8_t)clock,
                                           (uint8_t)(clock >> 8),
                                           (uint8_t)(clock >> 16),
                                           aspect_code(timing)};
    store_wide_axis(block + 7, &timing->h);
    store_wide_axis(block + 15, &timing->v);
    extension_splice(section, extension_blocks_end(section), 0, (Bytes){block, sizeof(block)});
}

static int place_timing(Bytes *edid, const Timing *timing, Error *error) {
    uint8_t descriptor[DESCRIPTOR_SIZE] = {0};
    Error ignored;
    bool is_short = timing_to_dtd(timing, descriptor, &ignored) >= 0;
    if (is_short)
        limit_native_count(*edid);
    size_t slot = is_short ? find_base_slot(*edid) : 0;
    if (slot > 0) {
        edid_store(*edid, slot, descriptor, sizeof(descriptor));
        return 0;
    }
    uint8_t *extension = is_short ? find_room(*edid, EXTENSION_CTA, DESCRIPTOR_SIZE) : NULL;
    if (!extension)
        extension = find_room(*edid, EXTENSION_DISPLAYID, 3 + WIDE_TIMING_SIZE);
    if (!extension) {
        int r =
            add_extension(edid, is_short ? EXTENSION_CTA : EXTENSION_DISPLAYID, &extension, error);
        if (r < 0)
            return r;
    }
    if (extension[0] == EXTENSION_CTA)
        append_to_cta(extension, descriptor);
    else
        append_to_displayid(extension, timing);
    return 0;
}

int add_mode(Bytes *edid, const char *value, Error *error) {
    Wish wish;
    int r = parse_wish(value, &wish, error);
    if (r < 0)
        return r;
    /* Only a picture tube needs the time that full blanking gives. */
    Timing timing = cvt_timing(&wish, true);
    bool fits_reduced = timing.clock_khz <= HIGHEST_CLOCK_KHZ;
    if (!(edid->data[EDID_INPUT] & INPUT_DIGITAL))
        timing = cvt_timing(&wish, false);
    if (timing.clock_khz > HIGHEST_CLOCK_KHZ)
        return error_set(error, fits_reduced ? -ENOSPC : -ERANGE,
                         "%s needs a clock of %u MHz; give "
                         "a mode that needs at most %d",
                         value, timing.clock_khz / 1000, HIGHEST_CLOCK_KHZ / 1000);
    AUTO_TIMINGS Timings timings = edid_timings(*edid);
    if (!has_mode(&timings, &wish, &timing, &timing)) {
        bool sized = timings.count > 0 && timings.items[0].size == DESCRIPTOR_SIZE;
        bool has_cm = edid->data[EDID_WIDTH_CM] && edid->data[EDID_HEIGHT_CM];
        timing.h.size_mm =
            sized ? timings.items[0].h.size_mm : 10U * has_cm * edid->data[EDID_WIDTH_CM];
        timing.v.size_mm =
            sized ? timings.items[0].v.size_mm : 10U * has_cm * edid->data[EDID_HEIGHT_CM];
        r = place_timing(edid, &timing, error);
    }
    if (r >= 0)
        widen_range_limits(edid->data, &timing);
    return r;
}
