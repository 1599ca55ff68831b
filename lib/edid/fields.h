/* An EDID decoded into named values. `decode --all`, `diff`, `verify` and the table writer all
 * work from this one list. */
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

/* In the order of the bytes. Empty for bytes that are neither intact nor corrupt. */
Fields edid_fields(Bytes edid);
void fields_clear(Fields *fields);
#define AUTO_FIELDS CLEANUP(fields_clear)
/* "descriptor 3 part_number". */
char *field_label(const Field *field);
/* What kind of block it is, such as "CTA-861". */
const char *edid_block_name(Bytes edid, size_t number);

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
