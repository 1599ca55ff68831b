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

typedef struct RefreshRange {
    const char *source;
    unsigned min_hz, max_hz; /* a max_hz of 0 stands for the rate of the mode in use */
} RefreshRange;

typedef enum HdrFormat {
    HDR_GAMMA,
    HDR_10,
    HDR_HLG,
    HDR_10_PLUS,
    HDR_DOLBY_VISION,
    HDR_FORMAT_COUNT
} HdrFormat;

/* A luminance that is not given is negative. */
typedef struct Hdr {
    bool formats[HDR_FORMAT_COUNT];
    double max_nits, max_average_nits, min_nits;
} Hdr;

/* The fields, and what several kinds of block have a say in. */
typedef struct Decoded {
    Fields fields;
    RefreshRange *ranges;
    size_t range_count;
    Hdr hdr;
    unsigned native_width, native_height; /* as DisplayID states them, or 0 */
    size_t *undecoded;                    /* the offsets of extensions and data blocks */
    size_t undecoded_count;
} Decoded;
