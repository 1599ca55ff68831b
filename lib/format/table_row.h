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

/* A word as a byte in each notation, or UNKNOWN_BYTE. */
typedef struct TableCell {
    int16_t as[NOTATION_COUNT];
} TableCell;

typedef struct TableRow {
    size_t line;
    TableCell values[NOTATION_COUNT]; /* left to right */
    /* The numbers that may be its offset, read as hex and as decimal; negative where they cannot.
     */
    int32_t offsets[TABLE_MAX_OFFSETS][2];
    size_t offset_count;
    int16_t right_checksum; /* from TABLE_RIGHT_CHECKSUM, or UNKNOWN_BYTE */
} TableRow;

typedef struct Vote {
    int value;       /* or UNKNOWN_BYTE */
    unsigned voters; /* the columns that give it: 0, 2 or 3 */
} Vote;

/* False for a line on which no two columns agree, in whatever order. */
bool table_row_parse(const Line *line, TableRow *ret);
Vote table_row_vote(const TableRow *row, unsigned order);
