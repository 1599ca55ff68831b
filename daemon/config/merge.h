#pragma once

#include "lib/settings/settings.h"

/* Adds to a group each key that it lacks. Groups within it are merged in the same way; a list is
 * one value. The copies keep their line numbers. */
void setting_merge(Setting *group, const Setting *defaults);
