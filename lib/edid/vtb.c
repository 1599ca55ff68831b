#include "lib/edid/vtb.h"

#include "lib/edid/descriptor.h"

enum {
    EXTENSION_VTB = 0x10,
    VTB_LISTS = 5,
};

bool vtb_parse(const uint8_t *extension, Vtb *ret) {
    size_t cvt_codes = VTB_LISTS + (size_t)extension[2] * DESCRIPTOR_SIZE;
    size_t standard = cvt_codes + (size_t)extension[3] * 3;
    if (extension[0] != EXTENSION_VTB || standard + (size_t)extension[4] * 2 > EDID_CHECKSUM_OFFSET)
        return false;
    *ret = (Vtb){.timings = extension + VTB_LISTS,
                 .cvt_codes = extension + cvt_codes,
                 .standard = extension + standard,
                 .timing_count = extension[2],
                 .cvt_count = extension[3],
                 .standard_count = extension[4]};
    return true;
}
