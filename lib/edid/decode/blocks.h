/* The decoder of each part of an EDID. Private to lib/edid/decode. */
#pragma once

#include "lib/edid/decode/decoder.h"
#include "lib/edid/timing.h"

void decode_base(Decoder *decoder);
void decode_standard_timings(Decoder *decoder, const uint8_t *at, size_t count);
void decode_timing(Decoder *decoder, const uint8_t *at, const Timing *timing);
void decode_descriptor(Decoder *decoder, const uint8_t *descriptor);
/* False when the slot holds none of the laptop forms. */
bool decode_laptop_descriptor(Decoder *decoder, unsigned slot);
void decode_cta(Decoder *decoder);
void decode_displayid(Decoder *decoder);
