#pragma once

#include "lib/edid/timing.h"

/* Widens the range limits, if there are any, towards a timing as far as their fields reach. */
void widen_range_limits(uint8_t *base, const Timing *timing);
