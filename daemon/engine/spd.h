#pragma once

#include "lib/base/bytes.h"

/* Whether block 0 is a memory module's SPD, which sits at the same address as an EDID. */
bool looks_like_spd(Bytes chip);
