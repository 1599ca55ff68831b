/* One line of a datasheet's table, judged without its neighbours. Private to lib/format. */
#pragma once

#include "lib/format/readers.h"

/* The table writer puts this in the row of a wrong checksum, so that a damaged EDID can be saved as
 * a table and the sum still confirms the rows. */
#define TABLE_RIGHT_CHECKSUM "damaged: the right checksum is 0x"

typedef enum Notation {
    NOTATION_HEX,
    NOTATION_BINARY,
    NOTATION_DECIMAL,
    NOTATION_COUNT
} Notation;

enum {
    TABLE_ORDERS = 6, /* of the three value columns */
    TABLE_MAX_OFFSETS = 4,
};

typedef struct Vote {
    int16_t value;  /* or UNKNOWN_BYTE */
    uint8_t voters; /* the columns that give it: 0 to 3 */
} Vote;

typedef struct TableRow {
    Line line;
    Vote votes[TABLE_ORDERS];
    /* The numbers that may be its offset, read as hex and as decimal; negative where they cannot.
     */
    int32_t offsets[TABLE_MAX_OFFSETS][2];
    size_t offset_count;
    int16_t right_checksum; /* from TABLE_RIGHT_CHECKSUM, or UNKNOWN_BYTE */
    bool telling;           /* its columns agree on a value that each notation spells differently */
} TableRow;

/* False for a line that is not one row with two columns that agree, in whatever order. `telling`
 * is set either way. */
bool table_row_parse(const Line *line, TableRow *ret);
bool table_row_starts_with(const Line *line, size_t offset);
/* For the text of a row whose offset is certain: two values that agree, wherever they stand, or
 * else the only value that there is. */
Vote table_row_value(const Line *text, size_t offset);
