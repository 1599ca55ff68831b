#pragma once

#include "lib/base/bytes.h"

/* One tagged run within a CTA-861 or DisplayID extension. Zero it to start a walk. */
typedef struct DataBlock {
    size_t start; /* of its header, within the extension */
    size_t end;
    unsigned tag;
    uint8_t revision; /* with its flags; DisplayID only */
    const uint8_t *payload;
    size_t length; /* of the payload, cut to what there is room for */
    size_t excess; /* how much more the header claims */
} DataBlock;
