/* One detailed timing, from whichever block it comes. */
#pragma once

#include "lib/base/error.h"
#include "lib/edid/edid.h"

/* In pixels or lines. Blanking includes the porches, the sync and both borders. */
typedef struct Axis {
    unsigned active, blank, front, sync, border;
    unsigned size_mm;
    bool positive;
} Axis;

/* When interlaced, v.active counts a frame and the other vertical figures a field. */
typedef struct Timing {
    size_t offset, size; /* within the EDID */
    unsigned clock_khz;
    Axis h, v;
    bool interlaced;
    bool separate_sync; /* digital and separate: only then do both polarities mean anything */
} Timing;

enum {
    DTD_MIN_CLOCK_KHZ = 10000,
    DTD_FLAGS = 17,
};

/* The 18-byte form. False for a tagged descriptor, and for filler such as 01 01 01... */
bool timing_from_dtd(const uint8_t *descriptor, Timing *ret);
/* Leaves the stereo bits as they are, and the kind of sync unless separate_sync is set. */
int timing_to_dtd(const Timing *timing, uint8_t *descriptor, Error *error);

int axis_back_porch(const Axis *axis);
/* Fields a second; 0 where a total is 0. */
double timing_refresh_hz(const Timing *timing);
/* "1920x1080 at 60.02 Hz, 140.00 MHz". */
char *timing_summary(const Timing *timing);

/* An X11 modeline, with or without the keyword and the name. */
int timing_from_modeline(const char *modeline, Timing *ret, Error *error);
char *timing_to_modeline(const Timing *timing);
