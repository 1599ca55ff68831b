/* The decoder of each part of an EDID. Private to lib/edid/decode. */
#pragma once

#include "lib/edid/decode/layout.h"
#include "lib/edid/mode_list.h"

void decode_base(Decoder *decoder);
void decode_standard_timings(Decoder *decoder, const uint8_t *at, size_t count);
void decode_established_timings(Decoder *decoder, const uint8_t *at, size_t size,
                                Mode (*mode_of)(unsigned bit));
void decode_cvt_codes(Decoder *decoder, const uint8_t *at, size_t count);
/* "VIC 16, 1920x1080@60, native". */
void decode_mode(Decoder *decoder, const uint8_t *at, const char *name, const Mode *mode);
/* The mode at this position among the video blocks' codes. */
void decode_listed_mode(Decoder *decoder, const uint8_t *at, const char *name, size_t position);
void decode_timing(Decoder *decoder, const uint8_t *at, const Timing *timing);
void decode_descriptor(Decoder *decoder, const uint8_t *descriptor);
/* False when the slot holds none of the laptop forms. */
bool decode_laptop_descriptor(Decoder *decoder, unsigned slot);
void decode_cta(Decoder *decoder);
void decode_cta_block(Decoder *decoder, const DataBlock *block);
void decode_displayid(Decoder *decoder);

/* Data blocks, for the tables of kinds. */
DataBlockDecoder decode_displayid_timings, decode_displayid_modes;
DataBlockDecoder decode_hdmi, decode_hdmi_forum;
DataBlockDecoder decode_hdr_static, decode_hdr_dynamic, decode_hdr10_plus, decode_dolby_vision;
DataBlockDecoder decode_freesync, decode_adaptive_sync, decode_dynamic_range;
DataBlockDecoder decode_cta_vendor, decode_displayid_vendor;

/* The luminances of CTA-861's coding: a peak, and a floor that is a share of a peak. */
double coded_max_nits(uint8_t code);
double coded_min_nits(uint8_t code, uint8_t max_code);
