/* The four 18-byte slots of the base block. Each holds a detailed timing or a tagged descriptor. */
#pragma once

#include "lib/edid/edid.h"

enum {
    DESCRIPTOR_SLOTS = 4,
    DESCRIPTOR_SIZE = 18,
    DESCRIPTOR_TAG = 3,
    DESCRIPTOR_DATA = 5,
    DESCRIPTOR_TEXT_LENGTH = DESCRIPTOR_SIZE - DESCRIPTOR_DATA,
};

enum {
    TAG_TIMING = -1,
    TAG_LAST_VENDOR = 0x0F,
    TAG_DUMMY = 0x10,
    TAG_ESTABLISHED_TIMINGS = 0xF7,
    TAG_CVT_CODES = 0xF8,
    TAG_COLOUR_MANAGEMENT = 0xF9,
    TAG_STANDARD_TIMINGS = 0xFA,
    TAG_WHITE_POINTS = 0xFB,
    TAG_NAME = 0xFC,
    TAG_RANGE_LIMITS = 0xFD,
    TAG_TEXT = 0xFE,
    TAG_SERIAL = 0xFF,
};

/* Slots count from 1. */
size_t descriptor_offset(unsigned slot);
int descriptor_tag(const uint8_t *descriptor);
bool descriptor_is_zero(const uint8_t *descriptor);
/* A dummy, or all zeros. */
bool descriptor_is_free(const uint8_t *descriptor);
/* The offset of the first descriptor with this tag, or 0. */
size_t descriptor_find(const uint8_t *base, uint8_t tag);
/* Up to the first newline or NUL, without trailing spaces, and with other bytes as \xNN. */
void descriptor_text(const uint8_t *bytes, size_t length, char ret[EDID_TEXT_SIZE]);

typedef struct RangeLimits {
    unsigned min_hz, max_hz;
    unsigned min_khz, max_khz;
    unsigned max_mhz;
} RangeLimits;

RangeLimits descriptor_range_limits(const uint8_t *descriptor, uint8_t revision);
