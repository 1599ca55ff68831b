/* The lines of a text that the readers go through. Private to lib/format. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct Line {
    char *start, *end; /* without the newline */
    size_t number;
} Line;

/* Zero the line to start. Every line of the text ends in a newline. */
bool next_line(char *text, Line *line);
/* Moves the line on to the one that holds at. */
void line_catch_up(char *text, Line *line, const char *at);
/* Overwrites a line that was understood, so that no later reader reads it another way. */
void line_erase(const Line *line);
