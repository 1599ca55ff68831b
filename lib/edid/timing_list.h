/* All the detailed timings of an EDID. */
#pragma once

#include "lib/edid/timing.h"

typedef struct Timings {
    Timing *items;
    size_t count;
} Timings;

/* In the order of the bytes, but those in CTA-861 data blocks last. */
Timings edid_timings(Bytes edid);
void timings_clear(Timings *timings);
#define AUTO_TIMINGS CLEANUP(timings_clear)
