#pragma once

#include "daemon/bus/bus.h"
#include "lib/base/bytes.h"

/* After a display was written: has the kernel probe it again, and adds to message if the kernel's
 * copy still differs from the chip. Blocks while the kernel reads. */
void drm_refresh(const Bus *bus, Bytes chip, Error *message);
