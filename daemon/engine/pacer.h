/* Sends writes as fast as the chip takes them. A chip NAKs during its write cycle, so the next
 * transfer is its own poll; the cycle's length is learnt on the way, to sleep through most of it.
 */
#pragma once

#include "daemon/bus/ddc.h"

typedef struct Pacer {
    Ddc *ddc;
    bool in_cycle;
    Micros cycle_start;
    Micros cycle_guess;
    /* How the adapter shows a busy chip is taken only from what this job has seen. */
    unsigned naks;
    bool hides_naks;
} Pacer;

/* -ENXIO when the chip is gone, -EACCES when it answers but NAKs the data, or -EOPNOTSUPP. */
int pacer_write(Pacer *pacer, size_t offset, const uint8_t *data, size_t size);
/* As ddc_read(), once the last write's cycle is over. */
int pacer_read(Pacer *pacer, size_t offset, uint8_t *data, size_t size);
