/* The frame of a CTA-861 extension: data blocks, then detailed timings. */
#pragma once

#include "lib/edid/data_block.h"
#include "lib/edid/edid.h"

enum {
    CTA_REVISION = 1,
    CTA_TIMINGS_START = 2,
    CTA_FLAGS = 3,
    CTA_DATA_BLOCKS = 4,
};

/* An extended tag is CTA_EXTENDED plus its code, and the payload starts after the code. */
enum {
    CTA_AUDIO = 1,
    CTA_VIDEO = 2,
    CTA_VENDOR = 3,
    CTA_SPEAKERS = 4,
    CTA_EXTENDED = 0x700,
    CTA_VIDEO_CAPABILITY = CTA_EXTENDED + 0x00,
    CTA_VENDOR_VIDEO = CTA_EXTENDED + 0x01,
    CTA_COLORIMETRY = CTA_EXTENDED + 0x05,
    CTA_HDR_STATIC = CTA_EXTENDED + 0x06,
    CTA_HDR_DYNAMIC = CTA_EXTENDED + 0x07,
    CTA_NATIVE_RESOLUTION = CTA_EXTENDED + 0x08,
    CTA_PREFERENCE = CTA_EXTENDED + 0x0D,
    CTA_VIDEO_420 = CTA_EXTENDED + 0x0E,
    CTA_MAP_420 = CTA_EXTENDED + 0x0F,
    CTA_VENDOR_AUDIO = CTA_EXTENDED + 0x11,
    CTA_HDMI_AUDIO = CTA_EXTENDED + 0x12,
    CTA_ROOM = CTA_EXTENDED + 0x13,
    CTA_SPEAKER_LOCATION = CTA_EXTENDED + 0x14,
    CTA_EEODB = CTA_EXTENDED + 0x78,
    CTA_HDMI_SINK = CTA_EXTENDED + 0x79,
    CTA_TONE_MAPPING = CTA_EXTENDED + 0x7A,
};

enum {
    OUI_AMD = 0x00001A,
    OUI_HDMI = 0x000C03,
    OUI_DOLBY = 0x00D046,
    OUI_HDR_VIVID = 0x047503,
    OUI_VESA = 0x3A0292,
    OUI_HDR10_PLUS = 0x90848B,
    OUI_HDMI_FORUM = 0xC45DD8,
    OUI_MICROSOFT = 0xCA125C,
};

bool cta_next_data_block(const uint8_t *extension, DataBlock *block);
/* The same for the CTA-861 data blocks inside outer, a data block of a DisplayID extension. */
bool cta_next_nested_block(const uint8_t *extension, const DataBlock *outer, DataBlock *block);

/* Every CTA-861 data block of an EDID, those inside DisplayID included. Zero it to start. */
typedef struct CtaWalk {
    size_t start; /* of the extension */
    DataBlock outer, block;
} CtaWalk;

bool cta_walk(Bytes edid, CtaWalk *walk);
/* The DisplayID block of type VII, VIII or X timings that a CTA-861 data block carries. */
bool cta_as_displayid(const DataBlock *block, DataBlock *ret);
/* A vendor block's OUI, or 0. */
uint32_t cta_vendor(const DataBlock *block);
/* Where the 18-byte descriptor after previous starts (the first for 0), or 0 past the last. */
size_t cta_next_descriptor(const uint8_t *extension, size_t previous);
/* Where the HDMI physical address lies in the EDID, or 0. */
size_t cta_hdmi_address_offset(Bytes edid);
