/* One line of a hex dump, judged without its neighbours. Private to lib/format. */
#pragma once

#include "lib/format/readers.h"

typedef struct Token {
    const char *digits; /* after any 0x */
    const char *end;    /* of the whole token */
    size_t length;      /* of the digits; 0 for a word that is no number */
    bool prefixed;      /* by 0x or the like */
    bool marked;        /* after @ or before a colon or a bar, as an offset is */
    bool separated;     /* from the token before, by more than what goes between bytes */
} Token;

typedef enum RowKind {
    ROW_TEXT,
    ROW_BLANK, /* or only a comment */
    ROW_STAR,  /* the row before repeats */
    ROW_DATA,
} RowKind;

/* The line's longest run of like hex tokens. */
typedef struct Row {
    RowKind kind;
    size_t line;
    const char *end;
    bool has_cells; /* bars separate the bytes, as in a Markdown table */
    Token lead;     /* the number before the run, which may be its offset; or none */
    Token first;
    size_t tokens;
    size_t width;    /* of a token, in bytes; 0 for an odd number of digits */
    uint32_t prefix; /* a hash of the words before the run; 0 for none */
    bool counts;     /* up by one, as a heading does */
    bool after_blank;
    bool in_sentence; /* a few bytes, with words on both sides */
    bool open;        /* ends in a comma or a backslash */
} Row;

Row row_parse(const Line *line);
/* Writes tokens * width cells. With swap, each token is a little-endian number. */
void row_cells(const Row *row, bool swap, int16_t *cells);
/* False where a digit does not belong to the radix, or there are too many. */
bool token_number(const Token *token, unsigned radix, uint64_t *ret);
