#include "lib/edid/timing.h"

#include "lib/base/alloc.h"
#include "lib/edid/descriptor.h"

enum {
    FLAG_INTERLACED = 0x80,
    FLAG_SEPARATE_SYNC = 0x18,
    FLAG_V_POSITIVE = 0x04,
    FLAG_H_POSITIVE = 0x02,
};

int axis_back_porch(const Axis *axis) {
    return (int)axis->blank - (int)(axis->front + axis->sync + 2 * axis->border);
}

double timing_refresh_hz(const Timing *timing) {
    double lines = timing->interlaced ? timing->v.active / 2.0 + timing->v.blank + 0.5
                                      : timing->v.active + timing->v.blank;
    double pixels = lines * (timing->h.active + timing->h.blank);
    return pixels > 0 ? timing->clock_khz * 1000.0 / pixels : 0;
}

char *timing_summary(const Timing *timing) {
    return xasprintf("%ux%u%s at %.2f Hz, %.*f MHz", timing->h.active, timing->v.active,
                     timing->interlaced ? "i" : "", timing_refresh_hz(timing),
                     timing->clock_khz % 10 ? 3 : 2, timing->clock_khz / 1000.0);
}

/* Very small panels do run below 10 MHz, but then the size and refresh rate are sensible. */
static bool is_plausible(const Timing *timing) {
    double refresh = timing_refresh_hz(timing);
    return timing->clock_khz >= DTD_MIN_CLOCK_KHZ ||
           (timing->h.active >= 64 && timing->v.active >= 64 && refresh >= 20 && refresh <= 250);
}

bool timing_from_dtd(const uint8_t *descriptor, Timing *ret) {
    const uint8_t *d = descriptor;
    bool interlaced = d[DTD_FLAGS] & FLAG_INTERLACED;
    *ret = (Timing){
        .size = DESCRIPTOR_SIZE,
        .clock_khz = edid_number(d, 2) * 10,
        .h = {.active = d[2] | (d[4] & 0xF0U) << 4,
              .blank = d[3] | (d[4] & 0x0FU) << 8,
              .front = d[8] | (d[11] & 0xC0U) << 2,
              .sync = d[9] | (d[11] & 0x30U) << 4,
              .border = d[15],
              .size_mm = d[12] | (d[14] & 0xF0U) << 4,
              .positive = d[DTD_FLAGS] & FLAG_H_POSITIVE},
        .v = {.active = (d[5] | (d[7] & 0xF0U) << 4) << interlaced,
              .blank = d[6] | (d[7] & 0x0FU) << 8,
              .front = (d[10] & 0xF0U) >> 4 | (d[11] & 0x0CU) << 2,
              .sync = (d[10] & 0x0FU) | (d[11] & 0x03U) << 4,
              .border = d[16],
              .size_mm = d[13] | (d[14] & 0x0FU) << 8,
              .positive = d[DTD_FLAGS] & FLAG_V_POSITIVE},
        .interlaced = interlaced,
        .separate_sync = (d[DTD_FLAGS] & FLAG_SEPARATE_SYNC) == FLAG_SEPARATE_SYNC,
    };
    return is_plausible(ret);
}

static int check_fits_dtd(const Timing *timing, Error *error) {
    const struct {
        const char *name;
        unsigned value, max;
    } figures[] = {
        {"pixel clock in kHz", timing->clock_khz, 655350},
        {"width", timing->h.active, 4095},
        {"horizontal blanking", timing->h.blank, 4095},
        {"horizontal front porch", timing->h.front, 1023},
        {"horizontal sync", timing->h.sync, 1023},
        {"height", timing->v.active >> timing->interlaced, 4095},
        {"vertical blanking", timing->v.blank, 4095},
        {"vertical front porch", timing->v.front, 63},
        {"vertical sync", timing->v.sync, 63},
    };
    for (size_t i = 0; i < ARRAY_SIZE(figures); i++)
        if (figures[i].value > figures[i].max)
            return error_set(error, -ERANGE, "the %s is %u; a detailed timing holds at most %u",
                             figures[i].name, figures[i].value, figures[i].max);
    if (timing->clock_khz % 10 != 0)
        return error_set(error, -ERANGE,
                         "the clock is %.3f MHz; a detailed timing holds two decimals, so round it",
                         timing->clock_khz / 1000.0);
    if (!is_plausible(timing))
        return error_set(error, -ERANGE,
                         "%.2f MHz gives %.2f Hz at %ux%u; check that the clock is in MHz",
                         timing->clock_khz / 1000.0, timing_refresh_hz(timing), timing->h.active,
                         timing->v.active);
    return 0;
}

static unsigned dtd_flags(const Timing *timing, unsigned old) {
    unsigned flags =
        (old & ~(unsigned)FLAG_INTERLACED) | (timing->interlaced ? FLAG_INTERLACED : 0);
    if (!timing->separate_sync)
        return flags;
    return (flags & ~(unsigned)(FLAG_H_POSITIVE | FLAG_V_POSITIVE)) | FLAG_SEPARATE_SYNC |
           (timing->h.positive ? FLAG_H_POSITIVE : 0) | (timing->v.positive ? FLAG_V_POSITIVE : 0);
}

int timing_to_dtd(const Timing *timing, uint8_t *descriptor, Error *error) {
    int r = check_fits_dtd(timing, error);
    if (r < 0)
        return r;
    const Axis *h = &timing->h;
    const Axis *v = &timing->v;
    unsigned clock = timing->clock_khz / 10;
    unsigned lines = v->active >> timing->interlaced;
    const unsigned wide[DESCRIPTOR_SIZE] = {
        clock,
        clock >> 8,
        h->active,
        h->blank,
        (h->active >> 8) << 4 | h->blank >> 8,
        lines,
        v->blank,
        (lines >> 8) << 4 | v->blank >> 8,
        h->front,
        h->sync,
        v->front << 4 | (v->sync & 0xF),
        (h->front >> 8) << 6 | (h->sync >> 8) << 4 | (v->front >> 4) << 2 | v->sync >> 4,
        h->size_mm,
        v->size_mm,
        (h->size_mm >> 8) << 4 | v->size_mm >> 8,
        h->border,
        v->border,
        dtd_flags(timing, descriptor[DTD_FLAGS]),
    };
    for (size_t i = 0; i < DESCRIPTOR_SIZE; i++)
        descriptor[i] = (uint8_t)wide[i];
    return 0;
}
