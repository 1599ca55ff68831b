/* The table of ports: which there are, and what each is called. */
#pragma once

#include "daemon/port/port.h"

void ports_init(Ports *ports);
/* Makes the table fit these buses and this configuration. A port that keeps its name and its bus
 * keeps its panel. A new display is left stale. */
void ports_update(Ports *ports, Config *config, const BusList *buses);
/* Reads the stale displays. */
void ports_look(Ports *ports);
/* Marks the displays of the GPU that this device belongs to. With NULL, those of every GPU
 * but for connectors that are known to be empty. */
void ports_mark_stale(Ports *ports, const char *device_path);
/* No event tells of a change to one. */
void ports_read_overrides(Ports *ports);
bool ports_have_stale(const Ports *ports);
bool ports_are_all_seen(const Ports *ports);
/* Before a verdict is shown: the process may have been frozen, or the machine asleep. */
void ports_note_gaps(Ports *ports);
/* Jobs that were accepted still run, and then every seating ends. */
void ports_stop(Ports *ports);
/* Wants the workers idle. */
void ports_clear(Ports *ports);
