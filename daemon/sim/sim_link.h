#pragma once

#include "daemon/sim/sim_bus.h"

/* With a clock of its own the link never waits: it moves that clock on instead. */
Link *sim_link_open(SimBus *bus, Micros *own_clock);
