/* How two EDIDs differ, field by field. */
#pragma once

#include "lib/base/bytes.h"

/* A value is NULL on the side that has no such field. */
typedef struct Difference {
    size_t offset;
    char *label;
    char *before, *after;
} Difference;

typedef struct Differences {
    Difference *items;
    size_t count;
} Differences;

/* Empty exactly when the bytes are the same. Bytes that no field explains are listed as bytes, and
 * a checksum only where nothing else in its block differs. */
Differences edid_differences(Bytes before, Bytes after);
void differences_clear(Differences *differences);
#define AUTO_DIFFERENCES CLEANUP(differences_clear)
