/* The `set` group of a profile or a port. */
#pragma once

#include "lib/edid/edit.h"
#include "lib/settings/settings.h"

/* Checks fields and values as far as is possible without an EDID. Returns as the getters of
 * settings.h do. */
int setting_get_edits(const Setting *group, const char *key, EdidSettings *ret, Error *error);
