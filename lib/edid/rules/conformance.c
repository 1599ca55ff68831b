/* The rules for the fixed fields of the base block, and for timings wherever they are. Section
 * numbers are those of VESA E-EDID 1.4. */
#include "lib/edid/rules/rules.h"
#include <string.h>

#include "lib/edid/check.h"
#include "lib/edid/cta.h"
#include "lib/edid/descriptor.h"
#include "lib/edid/hdmi.h"
#include "lib/edid/timing_list.h"

/* 3.4 and 3.5. */
static void conform_identity(const uint8_t *base, Findings *findings) {
    char maker[4];
    if (!edid_manufacturer(base + EDID_MANUFACTURER, maker) || base[EDID_MANUFACTURER] & 0x80)
        findings_warn(findings, "manufacturer", EDID_MANUFACTURER,
                      "the maker is '%s' (%02X %02X); wanted three letters A to Z, top bit clear",
                      maker, base[EDID_MANUFACTURER], base[EDID_MANUFACTURER + 1]);
    bool modern = base[EDID_REVISION] >= 4;
    unsigned week = base[EDID_WEEK];
    if (modern ? week > EDID_LAST_WEEK && week != EDID_MODEL_YEAR_WEEK : week >= EDID_LAST_WEEK)
        findings_warn(findings, "week", EDID_WEEK, "the week is %u; wanted 0 to %s", week,
                      modern ? "54, or 255 for a model year" : "53 before EDID 1.4");
    if (base[EDID_REVISION] < 3 || base[EDID_REVISION] > 4)
        findings_warn(findings, "revision", EDID_REVISION, "the revision is %u; wanted 3 or 4",
                      base[EDID_REVISION]);
}

/* 3.6.1. */
static void conform_input(const uint8_t *base, Findings *findings) {
    unsigned input = base[EDID_INPUT];
    if (!(input & 0x80))
        return;
    if (base[EDID_REVISION] < 4 && input & 0x7E)
        findings_warn(findings, "input", EDID_INPUT,
                      "the input byte is 0x%02X; wanted 0x80 or 0x81 before EDID 1.4", input);
    if (base[EDID_REVISION] >= 4 && ((input & 0x70) == 0x70 || (input & 0xF) > 5))
        findings_warn(findings, "input", EDID_INPUT,
                      "the depth code is %u and the interface code %u; wanted at most 6 and 5",
                      input >> 4 & 7, input & 0xF);
}

/* 3.6.4 and 3.7. */
static void conform_srgb(const uint8_t *base, Findings *findings) {
    static const uint8_t srgb[] = {0xEE, 0x91, 0xA3, 0x54, 0x4C, 0x99, 0x26, 0x0F, 0x50, 0x54};
    bool flagged = base[EDID_FEATURES] & 0x04;
    if (flagged != (memcmp(base + EDID_CHROMATICITY, srgb, sizeof(srgb)) == 0))
        findings_warn(findings, "srgb", EDID_FEATURES,
                      "the sRGB flag is %s, with colours that are %ssRGB's; wanted it %s",
                      flagged ? "set" : "clear", flagged ? "not " : "", flagged ? "clear" : "set");
}

/* 3.9. */
static void conform_standard_timings(const uint8_t *base, Findings *findings) {
    for (size_t at = EDID_STANDARD_TIMINGS; at < EDID_DESCRIPTORS; at += 2)
        if (base[at] <= 1 && (base[at] != 1 || base[at + 1] != 1)) {
            findings_warn(findings, "standard-timing", at,
                          "an unused standard timing is %02X %02X; wanted 01 01", base[at],
                          base[at + 1]);
            return;
        }
}

/* 3.10.2. */
static void conform_axis(const Timing *timing, const Axis *axis, Findings *findings) {
    if (axis->active == 0 || axis->front == 0 || axis->sync == 0 || axis_back_porch(axis) <= 0)
        findings_warn(findings, "timing-blanking", timing->offset,
                      "%s: active %u, front porch %u, sync %u, back porch %d; wanted each above 0",
                      axis == &timing->h ? "horizontal" : "vertical", axis->active, axis->front,
                      axis->sync, axis_back_porch(axis));
}

/* The millimetres in a unit of the screen size; 0 if HDMI says that it is only a ratio. */
static int screen_unit_mm(Bytes edid) {
    for (CtaWalk walk = {0}; cta_walk(edid, &walk);) {
        Bytes video = hdmi_parts(&walk.block).video;
        int meaning = video.size > 0 ? video.data[0] >> 3 & 3 : 0;
        if (meaning == HDMI_SIZE_IS_RATIO || meaning == HDMI_SIZE_IN_5_CM)
            return meaning == HDMI_SIZE_IN_5_CM ? 50 : 0;
    }
    return 10;
}

static void conform_image_size(const uint8_t *base, int unit_mm, const Timing *timing,
                               Findings *findings) {
    int width = unit_mm * base[EDID_WIDTH_CM];
    int height = unit_mm * base[EDID_HEIGHT_CM];
    int wider = (int)timing->h.size_mm - width;
    int taller = (int)timing->v.size_mm - height;
    /* Only the 18-byte form has a size. A mode may fill the screen one way and not the other. */
    bool smaller = wider <= -10 && taller <= -10;
    if (timing->size == DESCRIPTOR_SIZE && width && height &&
        (wider >= 10 || taller >= 10 || smaller))
        findings_warn(findings, "image-size", timing->offset + 12,
                      "the image is %u x %u mm; wanted the screen's %d x %d mm, within 10",
                      timing->h.size_mm, timing->v.size_mm, width, height);
}

/* 3.10.3.3. The limits are whole numbers, so a figure that rounds into them passes. */
static void conform_range(const uint8_t *base, const Timing *timing, Findings *findings) {
    size_t offset = descriptor_find(base, TAG_RANGE_LIMITS);
    double hz = timing_refresh_hz(timing);
    if (offset == 0 || hz == 0)
        return;
    RangeLimits limits = descriptor_range_limits(base + offset, base[EDID_REVISION]);
    double khz = (double)timing->clock_khz / (timing->h.active + timing->h.blank);
    double mhz = timing->clock_khz / 1000.0;
    if (hz + 0.5 < limits.min_hz || hz - 0.5 > limits.max_hz || khz + 0.5 < limits.min_khz ||
        khz - 0.5 > limits.max_khz || (limits.max_mhz && mhz - 0.5 > limits.max_mhz))
        findings_warn(findings, "timing-range", timing->offset,
                      "the timing is %.1f Hz, %.1f kHz, %.2f MHz; wanted the range limits' %u to "
                      "%u Hz, %u to %u kHz, up to %u MHz",
                      hz, khz, mhz, limits.min_hz, limits.max_hz, limits.min_khz, limits.max_khz,
                      limits.max_mhz);
}

static void conform_timings(Bytes edid, Findings *findings) {
    AUTO_TIMINGS Timings timings = edid_timings(edid);
    int unit_mm = screen_unit_mm(edid);
    for (size_t i = 0; i < timings.count; i++) {
        const Timing *timing = &timings.items[i];
        conform_axis(timing, &timing->h, findings);
        conform_axis(timing, &timing->v, findings);
        conform_image_size(edid.data, unit_mm, timing, findings);
        conform_range(edid.data, timing, findings);
    }
}

void edid_check_conformance(Bytes edid, Findings *findings) {
    if (!edid_is_recognised(edid))
        return;
    edid = edid_blocks(edid);
    conform_identity(edid.data, findings);
    conform_input(edid.data, findings);
    conform_srgb(edid.data, findings);
    conform_standard_timings(edid.data, findings);
    conform_descriptors(edid, findings);
    conform_timings(edid, findings);
    conform_extensions(edid, findings);
    conform_video(edid, findings);
}
