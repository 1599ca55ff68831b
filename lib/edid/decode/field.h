/* A named value, and where its bytes lie in the EDID. */
#pragma once

#include "lib/edid/edid.h"

typedef struct Field {
    size_t offset, size;
    char *group; /* the descriptor or data block that holds it; may be empty */
    const char *name;
    char *value;
    bool summary; /* worth a line on the first screen */
} Field;

typedef struct Fields {
    Field *items;
    size_t count;
} Fields;
