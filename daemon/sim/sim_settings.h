/* The simulator's settings by name, as a bench file and `edidctl sim` give them. */
#pragma once

#include "daemon/sim/sim_bus.h"
#include "lib/base/error.h"
#include "lib/base/json.h"

/* Both want the bus locked. */
int sim_set(SimBus *bus, const char *name, const char *value, Error *error);
/* The settings and counters, each as a string. */
json_t *sim_settings_to_json(const SimBus *bus);
