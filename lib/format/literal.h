/* Numbers, characters and comments as programming languages and bus tools write them. Private to
 * lib/format. */
#pragma once

#include <stdint.h>

typedef struct Literal {
    const char *end; /* NULL where there is none */
    int32_t value;   /* a negative byte is given as its two's complement */
    unsigned radix;  /* 0 for a character */
} Literal;

/* A number with no mark of its own is read in the given radix. */
Literal literal_number(const char *at, unsigned radix);
/* One character or escape inside quotes. */
Literal literal_character(const char *at);
/* The end of a comment that starts at `at`, or NULL. */
const char *comment_end(const char *at, char before);
