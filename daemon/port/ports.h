/* The table of ports: which there are, and what each is called. */
#pragma once

#include "daemon/port/port.h"

void ports_init(Ports *ports);
/* Makes the table fit these buses and this configuration. A port that keeps its name and its bus
 * keeps its panel. A new display is left stale. */
void ports_update(Ports *ports, Config *config, const BusList *buses);
/* Reads the stale displays. */
void ports_look(Ports *ports);
/* Marks the displays of the GPU that this device belongs to, or with NULL of every GPU. */
void ports_mark_stale(Ports *ports, const char *device_path);
bool ports_have_stale(const Ports *ports);
bool ports_are_all_seen(const Ports *ports);
/* Jobs that were accepted still run; nothing else starts. */
void ports_stop(Ports *ports);
/* Wants the workers idle. */
void ports_clear(Ports *ports);

/* A port waits for the one that had its name before, whose job may still be ending. */
bool ports_has_predecessor(const Port *port);
/* The port that now has a retired one's name, or NULL. */
Port *ports_find_heir(const Port *retired);
/* Frees a retired port that has finished its work. */
void ports_bury(Port *port);
