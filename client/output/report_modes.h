/* What a display can show: its modes, variable refresh and HDR. */
#pragma once

#include <jansson.h>

#include "lib/edid/decode/field.h"

/* Sets `modes`, `variable_refresh` and `hdr`. */
void report_modes_json(json_t *object, Bytes edid, const Decoded *decoded);
/* The rows of the first screen. Gives the lines taken, and adds the timings that it left out. */
size_t report_modes_rows(Bytes edid, const Decoded *decoded, size_t *left_out);
/* A name and its value. Gives the screen lines that it took. */
size_t report_row(const char *name, const char *value);
