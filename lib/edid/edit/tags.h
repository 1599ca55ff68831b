/* More tags and OUIs, of the data blocks that edits change. */
#pragma once

#include "lib/edid/cta.h"
#include "lib/edid/displayid.h"

enum {
    CTA_NATIVE_RESOLUTION = CTA_EXTENDED + 0x08,
    CTA_PREFERENCE = CTA_EXTENDED + 0x0D,
    CTA_MAP_420 = CTA_EXTENDED + 0x0F,
    CTA_HDMI_AUDIO = CTA_EXTENDED + 0x12,
    CTA_ROOM = CTA_EXTENDED + 0x13,
    CTA_SPEAKER_LOCATION = CTA_EXTENDED + 0x14,
    CTA_TONE_MAPPING = CTA_EXTENDED + 0x7A,
};

enum {
    DISPLAYID_RANGE = 0x09,
    DISPLAYID_INTERFACE = 0x0F,
    DISPLAYID_RANGE_2 = 0x25,
    DISPLAYID_INTERFACE_2 = 0x26,
    DISPLAYID_ADAPTIVE_SYNC = 0x2B,
    DISPLAYID_VENDOR_2 = 0x7E,
    DISPLAYID_VENDOR = 0x7F,
};

enum {
    OUI_AMD = 0x00001A,
    OUI_DOLBY = 0x00D046,
    OUI_HDR_VIVID = 0x047503,
    OUI_HDR10_PLUS = 0x90848B,
};
