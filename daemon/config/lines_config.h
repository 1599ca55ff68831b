/* A port's `lines`. */
#pragma once

#include "daemon/bus/lines.h"
#include "lib/settings/settings.h"

/* Free ret->chip even after a failure. */
int lines_config_parse(const Setting *entry, Wiring *ret, Error *error);
