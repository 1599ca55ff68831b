/* A few short reads that tell a seated panel from another. */
#pragma once

#include "daemon/bus/ddc.h"
#include "lib/base/bytes.h"

/* Whether the chip answers, with the identity, serial and checksum that edid has. Each round also
 * compares another slice of the first 256 bytes, so that any difference shows within 16 rounds. */
bool fingerprint_matches(Ddc *ddc, Bytes edid, uint64_t round);
