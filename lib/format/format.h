/* The forms in which people hold an EDID. Reading goes by content, never by a file's name. */
#pragma once

#include "lib/base/bytes.h"
#include "lib/base/error.h"

enum {
    EDID_FILE_MAX_SIZE = 16 << 20
};
