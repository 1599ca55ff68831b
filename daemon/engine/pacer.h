/* Sends writes as fast as the chip takes them. A chip NAKs during its write cycle, so the next
 * transfer is its own poll; the cycle's length is learnt on the way, to sleep through most of it.
 */
#pragma once

#include "daemon/bus/ddc.h"

typedef struct Pacer {
    Ddc *ddc;
    bool in_cycle;
    Micros cycle_start;
    unsigned cycles;
    /* To show a busy chip, as it has shown an empty socket. Else only what this job sees counts. */
    bool relies_on_adapter;
    unsigned naks;
    bool hides_naks;
} Pacer;

Pacer pacer_new(Ddc *ddc);
/* -ENXIO when the chip is gone, -EACCES when it answers but NAKs the data, or -EOPNOTSUPP. */
int pacer_write(Pacer *pacer, size_t offset, const uint8_t *data, size_t size);
/* As ddc_read(), once the last write's cycle is over. */
int pacer_read(Pacer *pacer, size_t offset, uint8_t *data, size_t size);
