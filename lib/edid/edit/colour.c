/* hdr=off and ycbcr=off. */
#include <string.h>

#include "lib/edid/edit/data_blocks.h"
#include "lib/edid/edit/extensions.h"
#include "lib/edid/edit/setters.h"
#include "lib/edid/edit/value.h"

static const char *const only_off[] = {"off", NULL};

static void clear_bits(uint8_t *byte, unsigned bits) {
    *byte &= (uint8_t)~bits;
}

/* DisplayID 2 pairs colour spaces with transfer functions: in flags, and then in a list. */
static void remove_hdr_pairs(Draft *block) {
    enum {
        FLAGS = 6,
        BT2020_ST2084 = 0x40,
        COUNT = 8,
        LIST = 9,
        ST2084 = 8,
        HLG = 9
    };
    uint8_t *payload = block->payload;
    clear_bits(&payload[FLAGS], BT2020_ST2084);
    for (size_t at = MIN(LIST + (payload[COUNT] & 7U), block->length); at-- > LIST;)
        if ((payload[at] & 0x0F) == ST2084 || (payload[at] & 0x0F) == HLG) {
            memmove(payload + at, payload + at + 1, block->length-- - at);
            payload[COUNT]--;
        }
}

static void remove_hdr(Draft *block, UNUSED void *context) {
    /* Dolby has an audio block too, under the same OUI. */
    bool is_vendor_hdr = block->tag != CTA_VENDOR_AUDIO &&
                         (block->vendor == OUI_HDR10_PLUS || block->vendor == OUI_DOLBY ||
                          block->vendor == OUI_HDR_VIVID);
    block->remove = is_vendor_hdr || block->tag == CTA_HDR_STATIC ||
                    block->tag == CTA_HDR_DYNAMIC || block->tag == CTA_TONE_MAPPING;
    if (block->tag == IN_DISPLAYID + DISPLAYID_INTERFACE_2)
        remove_hdr_pairs(block);
}

int set_hdr(Bytes *edid, const char *value, Error *error) {
    int r = parse_field_choice(value, only_off, error);
    if (r >= 0)
        revise_data_blocks(*edid, remove_hdr, NULL);
    return r;
}

typedef struct VideoCodes {
    bool in_420[256], in_rgb[256];
} VideoCodes;

static void collect_codes(Draft *block, void *context) {
    VideoCodes *codes = context;
    bool *listed = block->tag == CTA_VIDEO       ? codes->in_rgb
                   : block->tag == CTA_VIDEO_420 ? codes->in_420
                                                 : NULL;
    for (size_t i = 0; listed && i < block->length; i++) {
        /* 129 to 192 are 1 to 64, marked as native. */
        unsigned code = block->payload[i];
        listed[code > 128 && code <= 192 ? code - 128 : code] = true;
    }
}

/* A mode that came only as 4:2:0 is gone, and cannot stay among the preferred ones. */
static void remove_lost_preferences(Draft *block, const VideoCodes *codes) {
    size_t kept = 0;
    for (size_t i = 0; i < block->length; i++)
        if (codes->in_rgb[block->payload[i]] || !codes->in_420[block->payload[i]])
            block->payload[kept++] = block->payload[i];
    block->remove = kept == 0 && block->length > 0;
    block->length = kept;
}

/* Timings of types VII, VIII and X carry a 4:2:0 flag. CTA-861 has the same blocks as DisplayID,
 * with the revision byte at the head of the payload. */
static void remove_420_flags(Draft *block) {
    bool in_cta = block->tag < IN_DISPLAYID;
    unsigned tag = block->tag - (in_cta ? CTA_EXTENDED : IN_DISPLAYID);
    uint8_t *revision = in_cta ? block->payload : &block->revision;
    size_t extra = *revision >> 4 & 7;
    /* Before revision 2, type VII has the flag for a preferred timing in that place. */
    if (tag == DISPLAYID_TYPE_VII && (*revision & 7) >= 2)
        for (size_t at = in_cta + 3U; at < block->length; at += 20 + extra)
            clear_bits(&block->payload[at], 0x80);
    if (tag == DISPLAYID_TYPE_VIII)
        clear_bits(revision, 0x20);
    if (tag == DISPLAYID_TYPE_X)
        for (size_t at = in_cta; at < block->length; at += 6 + extra)
            clear_bits(&block->payload[at], 0x80);
}

static void remove_ycbcr(Draft *block, void *context) {
    enum {
        HDMI_DEEP_444 = 0x08,
        FORUM_DEEP_420 = 0x07,
        FORUM_DSC_420 = 0x40,
        YCC_COLORIMETRIES = 0x6F,
        YCC_RANGE_SELECTABLE = 0x80,
    };
    uint8_t *payload = block->payload;
    uint8_t *forum = draft_hdmi_forum(block);
    if (forum) {
        clear_bits(&forum[3], FORUM_DEEP_420);
        clear_bits(&forum[7], FORUM_DSC_420);
    } else if (block->tag == CTA_VENDOR && block->vendor == OUI_HDMI) {
        clear_bits(&payload[5], HDMI_DEEP_444);
    } else if (block->tag == CTA_VIDEO_420 || block->tag == CTA_MAP_420) {
        block->remove = true;
    } else if (block->tag == CTA_COLORIMETRY) {
        clear_bits(&payload[0], YCC_COLORIMETRIES);
    } else if (block->tag == CTA_VIDEO_CAPABILITY) {
        clear_bits(&payload[0], YCC_RANGE_SELECTABLE);
    } else if (block->tag == CTA_PREFERENCE) {
        remove_lost_preferences(block, context);
    } else if (block->tag == IN_DISPLAYID + DISPLAYID_INTERFACE) {
        memset(payload + 3, 0, 2); /* the depths of 4:4:4 and 4:2:2 */
    } else if (block->tag == IN_DISPLAYID + DISPLAYID_INTERFACE_2) {
        memset(payload + 1, 0, 4); /* those, and the depths and lowest rate of 4:2:0 */
    } else {
        remove_420_flags(block);
    }
}

int set_ycbcr(Bytes *edid, const char *value, Error *error) {
    int r = parse_field_choice(value, only_off, error);
    if (r < 0)
        return r;
    uint8_t *base = edid->data;
    if (is_digital_1_4(base))
        change_byte(base, EDID_FEATURES,
                    base[EDID_FEATURES] & ~(unsigned)(FEATURE_YCBCR_444 | FEATURE_YCBCR_422));
    change_cta_flags(*edid, 0, CTA_FLAG_YCBCR_444 | CTA_FLAG_YCBCR_422);
    VideoCodes codes = {0};
    revise_data_blocks(*edid, collect_codes, &codes);
    revise_data_blocks(*edid, remove_ycbcr, &codes);
    return 0;
}
