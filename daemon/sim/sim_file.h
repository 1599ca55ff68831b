#pragma once

#include "daemon/bus/bus.h"

/* The buses that a --simulate file describes. */
int sim_file_load(const char *path, BusList *ret, Error *error);
void sim_buses_free(BusList *buses);
