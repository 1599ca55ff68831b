/* One panel's identity, put into the EDID of another. */
#pragma once

#include "lib/base/text.h"
#include "lib/edid/edid.h"

/* Takes the manufacturer, the product code, and the laptop maker's part number or descriptor from
 * the source's base block. Only text and empty descriptors give way to them. Adds to `account` what
 * was carried over, and what was not. */
void edid_clone_identity(uint8_t base[EDID_BLOCK_SIZE], const uint8_t source[EDID_BLOCK_SIZE],
                         Text *account);
