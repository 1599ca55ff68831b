#pragma once

#include "lib/base/error.h"

typedef struct Listener {
    int fd;
    const char *own_path; /* NULL for systemd's socket, which is not ours to remove */
} Listener;

/* The socket that systemd passed, else a new one at path, open to every user. Close ret even
 * after a failure. */
int listener_open(const char *path, Listener *ret, Error *error);
void listener_close(Listener *listener);
