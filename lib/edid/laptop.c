#include "lib/edid/laptop.h"

/* Five capitals or digits, then a revision byte where ordinary text would go on or end. */
static bool looks_like_part_number(const uint8_t *base) {
    for (size_t i = 0; i < PART_NUMBER_LENGTH; i++) {
        uint8_t letter = base[LAPTOP_PART_NUMBER + i];
        if (!(letter >= 'A' && letter <= 'Z') && !(letter >= '0' && letter <= '9'))
            return false;
    }
    uint8_t revision = base[LAPTOP_EDID_REVISION];
    return revision >= 0x80 || (revision < ' ' && base[LAPTOP_PANEL_PART] > ' ');
}

LaptopForm laptop_form(const uint8_t *base) {
    if (descriptor_tag(base + descriptor_offset(3)) != TAG_TEXT)
        return LAPTOP_NONE;
    const uint8_t *last = base + descriptor_offset(4);
    uint8_t channels = base[LAPTOP_LVDS_CHANNELS];
    if (descriptor_tag(last) == TAG_TEXT && (channels == 1 || channels == 2) &&
        base[LAPTOP_SELF_TEST] <= 1)
        return LAPTOP_SPWG;
    if (!looks_like_part_number(base))
        return LAPTOP_NONE;
    return descriptor_tag(last) == 0x00 && !descriptor_is_zero(last) ? LAPTOP_DELL
                                                                     : LAPTOP_PART_ONLY;
}

bool laptop_has_part_number(const uint8_t *base) {
    return laptop_form(base) != LAPTOP_NONE;
}

unsigned laptop_lvds_channels(const uint8_t *base) {
    LaptopForm form = laptop_form(base);
    unsigned channels = base[LAPTOP_LVDS_CHANNELS] & 3;
    return (form == LAPTOP_SPWG || form == LAPTOP_DELL) && channels <= 2 ? channels : 0;
}

bool laptop_is_lenovo_descriptor(const uint8_t *descriptor) {
    char maker[4];
    return descriptor_tag(descriptor) == 0x0F && descriptor[5] != 0 &&
           edid_manufacturer(descriptor + 14, maker);
}
