/* Data blocks decoded from tables: of their kinds, and of their fields. Private to lib/edid/decode.
 */
#pragma once

#include "lib/edid/decode/decoder.h"

typedef enum Form {
    FORM_NUMBER,
    FORM_FLAG,
    FORM_CHOICE,
    FORM_BITS,
    FORM_VERSION, /* a digit in each half of a byte */
    FORM_HEX,
} Form;

/* One field: the bits under mask in the little-endian number that starts at byte at. */
typedef struct Layout {
    const char *name;
    size_t at;
    uint32_t mask;
    Form form;
    const char *const *names; /* of each value, or of each bit from the mask's lowest */
    size_t count;
    double plus, scale; /* a number is (bits + plus) x scale; a scale of 0 stands for 1 */
    const char *unit;
    bool optional; /* left out when the bits are 0 */
} Layout;

#define CHOICE(array) .form = FORM_CHOICE, .names = (array), .count = ARRAY_SIZE(array)
#define BITS(array) .form = FORM_BITS, .names = (array), .count = ARRAY_SIZE(array)

/* Leaves out the fields that lie past length. */
void decode_layout(Decoder *decoder, const uint8_t *bytes, size_t length, const Layout *layout,
                   size_t count);

typedef void DataBlockDecoder(Decoder *decoder, const DataBlock *block);

typedef struct DataBlockKind {
    unsigned tag;
    unsigned min_length; /* what decode may read without looking */
    const char *name;
    DataBlockDecoder *decode; /* NULL for a kind that is only named */
} DataBlockKind;

/* What no field accounts for is shown as bytes, and makes the block undecoded. */
void decode_data_block(Decoder *decoder, const DataBlock *block, const DataBlockKind *kinds,
                       size_t count);
/* Shows the bytes after the last field, unless they are zeros that pad it. Says whether it did. */
bool decode_remainder(Decoder *decoder, const DataBlock *block, const char *name);
