#pragma once

#include "lib/base/error.h"
#include "lib/base/text.h"

/* Rewrites text so that libconfig 1.5 reads it as its author meant, line for line: integers beyond
 * 32 bits get their L, and arrays become lists, whose items may differ in type. Refuses what it
 * would drop, exit on or choke on. Errors start with "LINE: ". */
int settings_prepare_text(const char *text, Text *ret, Error *error);
