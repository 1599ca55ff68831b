/* All the detailed timings of an EDID. */
#pragma once

#include "lib/edid/timing.h"

typedef struct Timings {
    Timing *items;
    size_t count;
} Timings;

/* Those of the base block, CTA-861 and DisplayID, in order. */
Timings edid_timings(Bytes edid);
void timings_clear(Timings *timings);
#define AUTO_TIMINGS CLEANUP(timings_clear)
