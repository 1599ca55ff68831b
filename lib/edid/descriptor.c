#include "lib/edid/descriptor.h"

#include <stdio.h>
#include <string.h>

size_t descriptor_offset(unsigned slot) {
    return EDID_DESCRIPTORS + (slot - 1) * DESCRIPTOR_SIZE;
}

int descriptor_tag(const uint8_t *descriptor) {
    return descriptor[0] || descriptor[1] ? TAG_TIMING : descriptor[DESCRIPTOR_TAG];
}

bool descriptor_is_zero(const uint8_t *descriptor) {
    static const uint8_t zeros[DESCRIPTOR_SIZE];
    return memcmp(descriptor, zeros, sizeof(zeros)) == 0;
}

bool descriptor_is_free(const uint8_t *descriptor) {
    return descriptor_tag(descriptor) == TAG_DUMMY || descriptor_is_zero(descriptor);
}

size_t descriptor_find(const uint8_t *base, uint8_t tag) {
    for (unsigned slot = 1; slot <= DESCRIPTOR_SLOTS; slot++)
        if (descriptor_tag(base + descriptor_offset(slot)) == tag)
            return descriptor_offset(slot);
    return 0;
}

void descriptor_text(const uint8_t *bytes, size_t length, char ret[EDID_TEXT_SIZE]) {
    size_t end = 0;
    while (end < MIN(length, DESCRIPTOR_TEXT_LENGTH) && bytes[end] != '\n' && bytes[end] != '\0')
        end++;
    while (end > 0 && bytes[end - 1] == ' ')
        end--;
    size_t used = 0;
    for (size_t i = 0; i < end; i++) {
        if (bytes[i] >= ' ' && bytes[i] <= '~')
            ret[used++] = (char)bytes[i];
        else
            used += (size_t)snprintf(ret + used, EDID_TEXT_SIZE - used, "\\x%02X", bytes[i]);
    }
    ret[used] = '\0';
}

RangeLimits descriptor_range_limits(const uint8_t *descriptor, uint8_t revision) {
    /* EDID 1.4 reaches past 255 with flags that add 255 to a maximum, or to both ends. */
    unsigned flags = revision >= 4 ? descriptor[4] : 0;
    return (RangeLimits){
        .min_hz = descriptor[5] + ((flags & 0x3) == 0x3 ? 255U : 0),
        .max_hz = descriptor[6] + (flags & 0x2 ? 255U : 0),
        .min_khz = descriptor[7] + ((flags & 0xC) == 0xC ? 255U : 0),
        .max_khz = descriptor[8] + (flags & 0x8 ? 255U : 0),
        .max_mhz = descriptor[9] * 10U,
    };
}
