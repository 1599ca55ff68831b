/* Reads that can be trusted: a flaky cable must never supply a backup. */
#pragma once

#include "daemon/engine/cross_check.h"

/* These fail with -E_UNSTABLE or an error of ddc_read(). Where long reads prove wrong, the adapter
 * keeps the length that works. */

/* data holds one read of a part of a block, which is in doubt. Reads until it is not. */
int read_again(Ddc *ddc, size_t offset, uint8_t *data, size_t size);

/* Adds whole blocks to chip until it has size bytes; those read before a failure stay. earlier is a
 * former read from offset 0, of any length. */
int read_up_to(Ddc *ddc, size_t size, Bytes earlier, Bytes *chip);

/* Reads block 0 and the blocks that it declares. A block that cannot be had ends the EDID early,
 * and shortfall says why; else it is left empty. */
int read_edid(Ddc *ddc, Bytes earlier, Bytes *ret, Error *shortfall);

/* Whether what lies past 0xFF is only the first segment again. */
bool repeats_first_segment(Bytes chip);
/* Whether all its blocks are sound, and it lacks only later ones. */
bool is_sound_but_short(Bytes chip);
/* Why read_up_to() could not get past chip.size, given its error. */
void explain_unreadable(Bytes chip, int code, Error *error);
