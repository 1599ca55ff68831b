/* What the store must learn when a bus turns out to be a connector's. It is one commit, before the
 * port's first read, so a crash leaves either all of it or a link that is found again. */
#pragma once

#include "daemon/job/target.h"

typedef struct Renaming {
    bool saves_link;
    char *old_name; /* whose records are now the port's; or NULL */
} Renaming;

/* On a worker. It clears the renaming once that is stored. */
void renaming_store(Renaming *renaming, const Target *target);
