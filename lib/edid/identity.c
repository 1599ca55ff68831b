/* What names a panel, gathered from the base block, its descriptors and its first timing. */
#include "lib/edid/descriptor.h"
#include "lib/edid/edid.h"
#include "lib/edid/laptop.h"
#include "lib/edid/timing_list.h"

static void find_text(const uint8_t *base, uint8_t tag, char ret[EDID_TEXT_SIZE]) {
    size_t offset = descriptor_find(base, tag);
    if (offset > 0)
        descriptor_text(base + offset + DESCRIPTOR_DATA, DESCRIPTOR_TEXT_LENGTH, ret);
}

bool edid_identity(Bytes edid, EdidIdentity *ret) {
    if (!edid_is_recognised(edid))
        return false;
    const uint8_t *base = edid.data;
    *ret = (EdidIdentity){
        .product_code = (uint16_t)edid_number(base + EDID_PRODUCT_CODE, 2),
        .serial = edid_number(base + EDID_SERIAL, 4),
        .week = base[EDID_WEEK],
        .year = EDID_FIRST_YEAR + (unsigned)base[EDID_YEAR],
    };
    edid_manufacturer(base + EDID_MANUFACTURER, ret->manufacturer);
    find_text(base, TAG_SERIAL, ret->serial_text);
    find_text(base, TAG_NAME, ret->name);
    if (laptop_has_part_number(base))
        descriptor_text(base + LAPTOP_PART_NUMBER, PART_NUMBER_LENGTH, ret->part_number);

    AUTO_TIMINGS Timings timings = edid_timings(edid);
    if (timings.count > 0) {
        ret->native_width = timings.items[0].h.active;
        ret->native_height = timings.items[0].v.active;
    }
    return true;
}
