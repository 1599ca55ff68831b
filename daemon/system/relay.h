/* Passes what a program writes on to the daemon's standard error, and remembers the last line. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    RELAY_LINE_MAX = 200
};

typedef struct Relay {
    int fd;                        /* the end of a pipe; -1 once it has no more writers */
    char line[RELAY_LINE_MAX + 1]; /* the start of the last line that is not blank */
    size_t length;
    bool line_has_ended;
} Relay;

/* Reads once, waiting if nothing has come. Gives the number of bytes. */
size_t relay_pass_on(Relay *relay);
/* After the program has ended. It never waits for the children that were left behind; their output
 * is still passed on. */
void relay_finish(Relay *relay);
