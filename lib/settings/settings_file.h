#pragma once

#include "lib/settings/settings.h"

/* Refuses anything but a regular file or /dev/null, so that a FIFO cannot stall the daemon. */
int settings_load(const char *path, Settings **ret, Error *error);
