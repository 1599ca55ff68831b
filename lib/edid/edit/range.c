/* refresh_range=MIN-MAX, in the range limits and in the blocks for variable refresh. */
#include "lib/edid/edit/range.h"

#include <math.h>
#include <string.h>

#include "lib/edid/descriptor.h"
#include "lib/edid/edit.h"
#include "lib/edid/edit/data_blocks.h"
#include "lib/edid/edit/extensions.h"
#include "lib/edid/edit/setters.h"
#include "lib/edid/edit/value.h"
#include "lib/edid/timing_list.h"

enum {
    LIMITS_FLAGS = 4,
    LIMITS_CLOCK = 9,
    LIMITS_FORMULA = 10,
    FORMULA_CVT = 4,
    LIMITS_CVT_CLOCK = 12, /* its top six bits take quarters of a MHz off the clock */
    HIGHEST_HZ = 1023,
};

typedef enum Rate {
    VERTICAL,
    HORIZONTAL
} Rate;

static unsigned highest_limit(const uint8_t *base) {
    return base[EDID_REVISION] >= 4 ? 510 : 255;
}

static void store_limits(uint8_t *base, size_t offset, Rate rate, unsigned min, unsigned max) {
    unsigned shift = 2 * rate;
    change_byte(base, offset + DESCRIPTOR_DATA + shift, min > 255 ? min - 255 : min);
    change_byte(base, offset + DESCRIPTOR_DATA + shift + 1, max > 255 ? max - 255 : max);
    unsigned flags = (max > 255 ? 2U : 0) | (min > 255);
    if (base[EDID_REVISION] >= 4)
        change_byte(base, offset + LIMITS_FLAGS,
                    (base[offset + LIMITS_FLAGS] & ~(3U << shift)) | flags << shift);
}

/* Limits are whole numbers, and a figure that rounds into them is within them. */
static void widen(uint8_t *base, size_t offset, Rate rate, unsigned min, unsigned max,
                  double figure) {
    unsigned whole = (unsigned)lround(fmax(1, fmin(figure, highest_limit(base))));
    if (whole < min || whole > max)
        store_limits(base, offset, rate, MIN(min, whole), MAX(max, whole));
}

static double line_khz(const Timing *timing) {
    return (double)timing->clock_khz / MAX(timing->h.active + timing->h.blank, 1);
}

void widen_range_limits(uint8_t *base, const Timing *timing) {
    size_t offset = descriptor_find(base, TAG_RANGE_LIMITS);
    if (offset == 0)
        return;
    RangeLimits limits = descriptor_range_limits(base + offset, base[EDID_REVISION]);
    widen(base, offset, VERTICAL, limits.min_hz, limits.max_hz, timing_refresh_hz(timing));
    widen(base, offset, HORIZONTAL, limits.min_khz, limits.max_khz, line_khz(timing));
    unsigned tens = MIN((timing->clock_khz + 9999) / 10000, UINT8_MAX);
    if (limits.max_mhz == 0 || tens < base[offset + LIMITS_CLOCK])
        return;
    change_byte(base, offset + LIMITS_CLOCK, tens);
    unsigned cvt = base[offset + LIMITS_CVT_CLOCK];
    if (base[offset + LIMITS_FORMULA] == FORMULA_CVT &&
        timing->clock_khz + 250 * (cvt >> 2) > 10000 * tens)
        change_byte(base, offset + LIMITS_CVT_CLOCK, cvt & 3);
}

typedef struct Refresh {
    unsigned min, max;
    unsigned fastest; /* of the adaptive-sync ranges, before the edit */
    bool stored;
    /* A block that cannot hold the range, and what it can. */
    const char *narrow;
    unsigned narrow_min, narrow_max;
} Refresh;

static void require(Refresh *range, const char *name, unsigned highest_min, unsigned highest_max) {
    range->stored = true;
    if (range->min <= highest_min && range->max <= highest_max)
        return;
    range->narrow = name;
    range->narrow_min = highest_min;
    range->narrow_max = highest_max;
}

/* A low byte, and two more bits at the bottom of the next. */
static void store_ten_bits(uint8_t *bytes, unsigned figure) {
    bytes[0] = (uint8_t)figure;
    bytes[1] = (uint8_t)((bytes[1] & 0xFC) | figure >> 8);
}

static size_t adaptive_size(const Draft *block) {
    return block->tag == IN_DISPLAYID + DISPLAYID_ADAPTIVE_SYNC ? 6U + (block->revision >> 4 & 7)
                                                                : 0;
}

static unsigned adaptive_max(const uint8_t *entry) {
    return (edid_number(entry + 3, 2) & 0x3FF) + 1;
}

static void find_fastest(Draft *block, void *context) {
    Refresh *range = context;
    size_t size = adaptive_size(block);
    for (size_t at = 0; size > 0 && at + size <= block->length; at += size)
        range->fastest = MAX(range->fastest, adaptive_max(block->payload + at));
}

/* There is a range for each of the panel's rates. A slower one keeps its top, if that is in reach.
 */
static void revise_adaptive(Draft *block, Refresh *range) {
    size_t size = adaptive_size(block);
    for (size_t at = 0; at + size <= block->length; at += size) {
        uint8_t *entry = block->payload + at;
        unsigned max = adaptive_max(entry);
        if (max == range->fastest || max > range->max || max <= range->min)
            max = range->max;
        require(range, "the adaptive-sync block", UINT8_MAX, HIGHEST_HZ);
        entry[2] = (uint8_t)range->min;
        store_ten_bits(entry + 3, max - 1);
    }
}

/* From version 3 the top has ten bits in a place of its own, and the old byte holds what it can. */
static void revise_freesync(Draft *block, Refresh *range) {
    enum {
        MAJOR = 3,
        LOWEST = 5,
        HIGHEST = 6,
        WIDE_HIGHEST = 13
    };
    uint8_t *payload = block->payload;
    bool wide = payload[MAJOR] >= 3 && block->length > WIDE_HIGHEST + 1;
    if (block->length <= HIGHEST || payload[LOWEST] == 0)
        return;
    require(range, "the FreeSync block", UINT8_MAX, wide ? HIGHEST_HZ : UINT8_MAX);
    payload[LOWEST] = (uint8_t)range->min;
    payload[HIGHEST] = (uint8_t)MIN(range->max, UINT8_MAX);
    if (wide)
        store_ten_bits(payload + WIDE_HIGHEST, range->max);
}

static void revise_refresh(Draft *block, void *context) {
    Refresh *range = context;
    uint8_t *payload = block->payload;
    uint8_t *forum = draft_hdmi_forum(block);
    if (forum && forum[5] & 0x3F) {
        bool has_max = forum + 6 < payload + block->length;
        require(range, "the HDMI Forum block", 0x3F, HIGHEST_HZ);
        forum[5] = (uint8_t)((has_max ? (range->max >> 8) << 6 : 0) | range->min);
        forum[6] = (uint8_t)range->max;
    } else if (block->tag == CTA_VENDOR && block->vendor == OUI_AMD) {
        revise_freesync(block, range);
    } else if (adaptive_size(block) > 0) {
        revise_adaptive(block, range);
    } else if (block->tag == IN_DISPLAYID + DISPLAYID_RANGE && block->length >= 12) {
        require(range, "the DisplayID range block", UINT8_MAX, UINT8_MAX);
        payload[10] = (uint8_t)range->min;
        payload[11] = (uint8_t)range->max;
    } else if (block->tag == IN_DISPLAYID + DISPLAYID_RANGE_2 && block->length >= 9) {
        require(range, "the DisplayID range block", UINT8_MAX, HIGHEST_HZ);
        payload[6] = (uint8_t)range->min;
        store_ten_bits(payload + 7, range->max);
        /* Revision 0 has no ninth and tenth bit. */
        if (range->max > UINT8_MAX && (block->revision & 7) == 0)
            block->revision |= 1;
    }
}

/* New limits take their line rates and clock from the detailed timings. Gives their offset. */
static int add_range_limits(Bytes edid, Error *error) {
    unsigned slot = DESCRIPTOR_SLOTS;
    while (slot > 1 && !descriptor_is_free(edid.data + descriptor_offset(slot)))
        slot--;
    if (slot == 1)
        return error_set(error, -ENOSPC,
                         "the EDID has no range limits, and no descriptor is free "
                         "for them; give one up first, such as with descriptor2=free");
    AUTO_TIMINGS Timings timings = edid_timings(edid);
    if (timings.count == 0)
        return error_set(error, -ENOSPC,
                         "the EDID has no range limits, and no detailed timing to "
                         "base them on; set timing1 first");
    uint8_t limits[DESCRIPTOR_SIZE] = {[DESCRIPTOR_TAG] = TAG_RANGE_LIMITS, [LIMITS_CLOCK] = 1};
    limits[LIMITS_FORMULA] = edid.data[EDID_REVISION] >= 4;
    memset(limits + LIMITS_FORMULA + 1, ' ', DESCRIPTOR_SIZE - LIMITS_FORMULA - 1);
    limits[LIMITS_FORMULA + 1] = '\n';
    size_t offset = descriptor_offset(slot);
    edid_store(edid, offset, limits, sizeof(limits));
    store_limits(edid.data, offset, HORIZONTAL, highest_limit(edid.data), 1);
    for (size_t i = 0; i < timings.count; i++)
        widen_range_limits(edid.data, &timings.items[i]);
    return (int)offset;
}

int set_refresh_range(Bytes *edid, const char *value, Error *error) {
    unsigned hz[2];
    const char *rest = parse_field_pair(value, "-", hz);
    if (!rest || *rest)
        return error_set(error, -EINVAL,
                         "'%s' is not a range; give the lowest and highest rate in "
                         "whole Hz, such as 48-144",
                         value);
    if (hz[0] < 1 || hz[0] > hz[1] || hz[1] > HIGHEST_HZ)
        return error_set(error, -ERANGE,
                         "%s does not fit; give rates from 1 to %d, the lower first", value,
                         HIGHEST_HZ);
    Refresh range = {.min = hz[0], .max = hz[1]};
    revise_data_blocks(*edid, find_fastest, &range);
    revise_data_blocks(*edid, revise_refresh, &range);
    int offset = (int)descriptor_find(edid->data, TAG_RANGE_LIMITS);
    if (offset == 0 && !range.stored)
        offset = add_range_limits(*edid, error);
    if (offset < 0)
        return offset;
    if (offset > 0)
        require(&range, "the range limits descriptor", highest_limit(edid->data),
                highest_limit(edid->data));
    if (range.narrow)
        return error_set(error, -ENOSPC,
                         "%s of this EDID cannot hold %s; give a lowest rate of at "
                         "most %u and a highest of at most %u",
                         range.narrow, value, range.narrow_min, range.narrow_max);
    for (unsigned slot = 1; slot <= DESCRIPTOR_SLOTS; slot++)
        if (descriptor_tag(edid->data + descriptor_offset(slot)) == TAG_RANGE_LIMITS)
            store_limits(edid->data, descriptor_offset(slot), VERTICAL, range.min, range.max);
    return 0;
}
