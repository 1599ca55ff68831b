#pragma once

#include "client/station/layout.h"
#include "client/station/line.h"

/* Call once, after ncurses has started. Colour only repeats what the shapes say. */
void tile_start_colours(void);
/* is_chosen marks the slot whose name was scanned. */
void tile_paint(Area area, const Slot *slot, bool is_chosen);
