/* The open lot, as the ports apply it. */
#pragma once

#include "daemon/port/port.h"

/* A NULL name ends it. The operator changes at once; the lot and its profile apply to each fixture
 * that flashes on attach from its next seating. */
void ports_set_lot(Ports *ports, const char *name, const char *profile, const char *operator_id);
/* Each panel of the lot that waits for its label gets its automatic job again, which says so. */
void ports_note_lot_complete(Ports *ports);
