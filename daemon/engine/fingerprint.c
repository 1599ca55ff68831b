#include "daemon/engine/fingerprint.h"

#include <string.h>

#include "lib/edid/descriptor.h"
#include "lib/edid/edid.h"

enum {
    SLICE_SIZE = 16,
    /* One wrong read may be noise. */
    TRIES = 2
};

static bool range_matches(Ddc *ddc, Bytes edid, size_t offset, size_t size) {
    uint8_t found[EDID_BLOCK_SIZE];
    for (int tries = 0; tries < TRIES; tries++) {
        if (ddc_try_read(ddc, offset, found, size) < 0)
            return false;
        if (memcmp(found, edid.data + offset, size) == 0)
            return true;
    }
    return false;
}

bool fingerprint_matches(Ddc *ddc, Bytes edid, uint64_t round) {
    size_t slice = round * SLICE_SIZE % MIN(edid.size, DDC_SEGMENT_SIZE);
    /* Two serial texts can have the same sum. */
    size_t text = descriptor_find(edid.data, TAG_SERIAL);
    return range_matches(ddc, edid, EDID_MANUFACTURER, EDID_WEEK - EDID_MANUFACTURER) &&
           range_matches(ddc, edid, EDID_CHECKSUM_OFFSET, 1) &&
           (text == 0 || range_matches(ddc, edid, text, DESCRIPTOR_SIZE)) &&
           range_matches(ddc, edid, slice, SLICE_SIZE);
}
