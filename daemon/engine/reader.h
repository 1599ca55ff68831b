/* Reads that can be trusted: a flaky cable must never supply a backup. */
#pragma once

#include "daemon/bus/ddc.h"
#include "lib/base/bytes.h"

/* Beside the errors of ddc_read(). */
#define E_UNSTABLE EILSEQ

/* Reads part of one block until the same bytes have come twice, or three times where they
 * are in doubt. earlier, unless NULL, is a former
 * read of them and counts as once. */
int read_agreed(Ddc *ddc, size_t offset, uint8_t *data, size_t size, const uint8_t *earlier);

/* Adds whole blocks to chip until it has size bytes; those read before a failure stay. earlier is a
 * former read from offset 0, of any length. */
int read_up_to(Ddc *ddc, size_t size, Bytes earlier, Bytes *chip);

/* Reads block 0 and the blocks that it declares. A block that cannot be had ends the EDID early,
 * and shortfall says why; else it is left empty. */
int read_edid(Ddc *ddc, Bytes earlier, Bytes *ret, Error *shortfall);

/* Whether what lies past 0xFF is only the first segment again. */
bool repeats_first_segment(Bytes chip);
/* Why read_up_to() could not get past chip.size, given its error. */
void explain_unreadable(Bytes chip, int code, Error *error);
