/* Holds off suspend and shutdown while any job runs, where logind is present. */
#pragma once

#include "daemon/system/workers.h"

typedef struct Inhibitor {
    Workers *workers; /* NULL: never ask */
    unsigned holders;
    bool is_asking;
    int lock;
} Inhibitor;

/* Never waits: logind is asked while the job reads the chip. */
void inhibitor_hold(Inhibitor *inhibitor);
void inhibitor_release(Inhibitor *inhibitor);
