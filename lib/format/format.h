/* The forms in which people hold an EDID. Reading goes by content, never by a file's name. */
#pragma once

#include "lib/base/bytes.h"
#include "lib/base/error.h"

enum {
    EDID_FILE_MAX_SIZE = 16 << 20,
    EDID_FILE_MAX_COUNT = 256, /* of different EDIDs in one file */
};

/* One EDID in a file. */
typedef struct Found {
    Bytes edid;      /* with a problem, only the whole blocks that are there: perhaps none */
    char *problem;   /* what is missing or doubtful, and the next step; NULL for a whole EDID */
    char *note;      /* what was trimmed, or NULL */
    bool is_cut;     /* the only problem is that its end is absent */
    bool ends_early; /* and it is cut between blocks */
    size_t line;     /* where it starts; 0 in a binary file */
    bool surplus;    /* it only follows another in one unbroken run, as leftovers on a chip do */
} Found;

typedef struct FoundList {
    Found *items;
    size_t count;
} FoundList;

/* Every different EDID in the contents, in order; an error where there is none. */
int format_read(Bytes contents, FoundList *ret, Error *error);
void found_list_clear(FoundList *list);
#define AUTO_FOUND CLEANUP(found_list_clear)
/* The EDID to use without --index; NULL where the user must choose. */
Found *found_list_only(const FoundList *list);

typedef enum Format {
    FORMAT_BIN,
    FORMAT_HEX,
    FORMAT_DAT,
    FORMAT_INF,
    FORMAT_C,
    FORMAT_IHEX,
    FORMAT_BASE64,
    FORMAT_TABLE,
    FORMAT_COUNT,
} Format;

extern const char *const format_names[FORMAT_COUNT];
/* The file's contents. The bytes need not be an EDID. */
Bytes format_write(Format format, Bytes edid);
