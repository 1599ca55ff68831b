/* The rules of CTA-861, HDMI and DisplayID whose breach makes a source pick the wrong mode or
 * signal. Each looks at the EDID as a whole. */
#include "lib/edid/cta.h"
#include "lib/edid/displayid.h"
#include "lib/edid/hdmi.h"
#include "lib/edid/mode_list.h"
#include "lib/edid/rules/rules.h"

enum {
    HDMI_1_MAX_MHZ = 340,
    ESTABLISHED_640X480 = 0x20,
};

/* The offset of the first extension with this tag, or 0. */
static size_t find_extension(Bytes edid, uint8_t tag) {
    for (size_t start = EDID_BLOCK_SIZE; start < edid.size; start += EDID_BLOCK_SIZE)
        if (edid.data[start] == tag)
            return start;
    return 0;
}

static unsigned stated_mhz(const DataBlock *block, size_t at) {
    return at < block->length ? block->payload[at] * (unsigned)HDMI_MHZ_PER_UNIT : 0;
}

static void conform_hdmi(Bytes edid, const CtaWalk *walk, Findings *findings) {
    unsigned mhz = stated_mhz(&walk->block, HDMI_TMDS_RATE);
    if (mhz > HDMI_1_MAX_MHZ)
        findings_warn(
            findings, "hdmi-tmds-limit", (size_t)(walk->block.payload - edid.data) + HDMI_TMDS_RATE,
            "the HDMI block states %u MHz; wanted at most 340, and any more in an HDMI Forum block",
            mhz);
    if (edid.data[EDID_REVISION] != 3)
        findings_warn(findings, "hdmi-revision", EDID_REVISION,
                      "there is an HDMI block in EDID 1.%u; wanted EDID 1.3",
                      edid.data[EDID_REVISION]);
}

/* The highest rate stated; 0 if none is, or if a fixed-rate link can carry what TMDS cannot. */
static unsigned tmds_limit_mhz(Bytes edid) {
    unsigned mhz = 0;
    for (CtaWalk walk = {0}; cta_walk(edid, &walk);) {
        DataBlock forum;
        if (hdmi_is_block(&walk.block))
            mhz = MAX(mhz, stated_mhz(&walk.block, HDMI_TMDS_RATE));
        if (!hdmi_as_forum_block(&walk.block, &forum))
            continue;
        if (forum.length > HDMI_FORUM_FRL && forum.payload[HDMI_FORUM_FRL] >> 4)
            return 0;
        mhz = MAX(mhz, stated_mhz(&forum, HDMI_FORUM_TMDS_RATE));
    }
    return mhz;
}

static unsigned tmds_khz(const Mode *mode) {
    return mode->only_420 ? mode->clock_khz / 2 : mode->clock_khz;
}

static void conform_tmds_rate(Bytes edid, const Modes *modes, Findings *findings) {
    unsigned limit = tmds_limit_mhz(edid);
    const Mode *top = NULL;
    for (size_t i = 0; i < modes->count; i++)
        if (!top || tmds_khz(&modes->items[i]) > tmds_khz(top))
            top = &modes->items[i];
    if (top && limit > 0 && tmds_khz(top) > limit * 1000)
        findings_warn(findings, "tmds-rate", top->offset,
                      "%ux%u at %u Hz takes %.2f MHz; wanted at most the stated TMDS rate, %u MHz",
                      top->width, top->height, top->nominal_hz, tmds_khz(top) / 1000.0, limit);
}

static void conform_video_codes(Bytes edid, size_t cta, Findings *findings) {
    /* The video blocks make one list, and the 4:2:0 blocks another. */
    uint8_t seen[2][UINT8_MAX + 1] = {0};
    for (CtaWalk walk = {0}; cta_walk(edid, &walk);) {
        const DataBlock *block = &walk.block;
        if (block->tag != CTA_VIDEO && block->tag != CTA_VIDEO_420)
            continue;
        for (const uint8_t *at = block->payload; at < block->payload + block->length; at++) {
            Mode mode = mode_from_video_code(*at);
            uint8_t *times = &seen[block->tag == CTA_VIDEO_420][mode.vic];
            if (mode.width > 0 && *times < 2 && ++*times == 2)
                findings_warn(findings, "duplicate-vic", (size_t)(at - edid.data),
                              "VIC %u is listed again; wanted it once", mode.vic);
        }
    }
    if (cta > 0 && !seen[0][1] && !(edid.data[EDID_ESTABLISHED_TIMINGS] & ESTABLISHED_640X480))
        findings_warn(findings, "no-640x480", EDID_ESTABLISHED_TIMINGS,
                      "there is no 640x480 at 60 Hz to fall back on; wanted it as an established "
                      "timing or VIC 1");
}

/* The native modes are the marked VICs and as many detailed timings as the extension says. */
static void conform_native(Bytes edid, size_t cta, const Modes *modes, Findings *findings) {
    unsigned timings = edid.data[cta + CTA_REVISION] >= 2 ? edid.data[cta + CTA_FLAGS] & 0xFU : 0;
    const Mode *first[2] = {0};
    for (size_t i = 0; i < modes->count; i++) {
        const Mode *mode = &modes->items[i];
        bool in_displayid =
            edid.data[mode->offset - mode->offset % EDID_BLOCK_SIZE] == EXTENSION_DISPLAYID;
        if (mode->detailed && !in_displayid && timings > 0)
            timings--;
        else if (!mode->native)
            continue;
        const Mode *other = first[mode->interlaced];
        if (!other) {
            first[mode->interlaced] = mode;
        } else if (other->width != mode->width || other->height != mode->height) {
            findings_warn(findings, "native-resolution", mode->offset,
                          "both %ux%u and %ux%u are marked native; wanted one resolution",
                          other->width, other->height, mode->width, mode->height);
            return;
        }
    }
}

static void conform_data_blocks(Bytes edid, size_t cta, Findings *findings) {
    bool has_capability = false;
    for (CtaWalk walk = {0}; cta_walk(edid, &walk);) {
        has_capability = has_capability || walk.block.tag == CTA_VIDEO_CAPABILITY;
        if (hdmi_is_block(&walk.block))
            conform_hdmi(edid, &walk, findings);
    }
    if (cta > 0 && !has_capability)
        findings_warn(
            findings, "no-video-capability", cta,
            "there is no video capability block, so a source must guess the RGB range; wanted one");
}

void conform_video(Bytes edid, Findings *findings) {
    if (edid.size == EDID_BLOCK_SIZE)
        return;
    size_t cta = find_extension(edid, EXTENSION_CTA);
    AUTO_MODES Modes modes = edid_modes(edid);
    conform_data_blocks(edid, cta, findings);
    conform_video_codes(edid, cta, findings);
    conform_tmds_rate(edid, &modes, findings);
    if (cta > 0)
        conform_native(edid, cta, &modes, findings);
    /* Later sections continue the first, and have no type of their own. */
    size_t displayid = find_extension(edid, EXTENSION_DISPLAYID);
    if (displayid > 0 && edid.data[displayid + DISPLAYID_PRODUCT_TYPE] == 0)
        findings_warn(findings, "displayid-product-type", displayid + DISPLAYID_PRODUCT_TYPE,
                      "the first DisplayID section has product type 0; wanted the kind of display");
}
