#pragma once

#include "lib/base/error.h"
#include "lib/base/text.h"

/* Rewrites text, line for line, so that every libconfig from 1.5 on reads it alike and as its
 * author meant: numbers lose their leading zeros, integers beyond 32 bits get their L, and arrays
 * become lists, whose items may differ in type. Refuses what libconfig would drop, misread or exit
 * on. Errors start with "LINE: ". */
int settings_prepare_text(const char *text, Text *ret, Error *error);
