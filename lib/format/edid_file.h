#pragma once

#include "lib/base/bytes.h"
#include "lib/base/error.h"

/* The one whole EDID in a file of any readable format, trimmed to its declared length. It need not
 * be intact. */
int edid_file_load(const char *path, Bytes *ret, Error *error);
