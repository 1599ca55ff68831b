/* The frame of a VESA video timing extension (VTB-EXT): three lists, one after another. */
#pragma once

#include "lib/edid/edid.h"

typedef struct Vtb {
    const uint8_t *timings, *cvt_codes, *standard;
    size_t timing_count, cvt_count, standard_count;
} Vtb;

/* False for another kind of extension, and for one whose lists do not fit. */
bool vtb_parse(const uint8_t *extension, Vtb *ret);
