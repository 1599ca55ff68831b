/* A profile's `datasheet` group: the limits that the panel's maker prints. */
#pragma once

#include "lib/edid/edid.h"
#include "lib/edid/findings.h"
#include "lib/settings/settings.h"

/* An end that is not given is 0. */
typedef struct Limits {
    double min, max;
} Limits;

typedef enum Figure {
    FIGURE_FRAME_RATE,
    FIGURE_CLOCK,
    FIGURE_H_TOTAL,
    FIGURE_H_BLANK,
    FIGURE_V_TOTAL,
    FIGURE_V_BLANK,
    FIGURE_COUNT,
} Figure;

/* Zeroed, it limits nothing. */
typedef struct Datasheet {
    double resolution[2];
    double active_area_mm[2];
    unsigned lvds_channels;
    Limits figures[FIGURE_COUNT]; /* the clock and horizontal ones per LVDS channel */
    Limits colours[COLOUR_COUNT][2];
} Datasheet;

int datasheet_parse(const Setting *root, Datasheet *ret, Error *error);
/* Errors for timing, warnings for colour and size. */
void datasheet_check(const Datasheet *datasheet, Bytes edid, Findings *findings);
