/* Two reads that agree prove nothing when a fault repeats, so long reads are held against shorter
 * ones.
 *
 * A read that is cut off or shifted is wrong from some byte to its end. Filler has no change of
 * value, and a shift puts each change in the wrong place. So a read whose last change of value is
 * truly there, as is all that follows, is right throughout. */
#pragma once

#include "daemon/bus/ddc.h"
#include "lib/base/bytes.h"

#define E_UNSTABLE EILSEQ
#define E_TOO_LONG EMSGSIZE

typedef enum Scrutiny {
    SCRUTINY_EXPECTED, /* known bytes: only the adapter is in doubt, until it has proved itself */
    SCRUTINY_NEW,      /* the chip may be at fault too */
    SCRUTINY_DAMAGED,  /* every byte is read alone */
} Scrutiny;

/* found was read from offset in transfers of length bytes. -E_TOO_LONG when shorter ones give other
 * bytes; else -E_UNSTABLE or an error of ddc_read(). */
int cross_check(Ddc *ddc, size_t length, size_t offset, Bytes found, Scrutiny scrutiny);
