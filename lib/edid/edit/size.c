/* size_mm=WxH. */
#include "lib/edid/descriptor.h"
#include "lib/edid/edit/data_blocks.h"
#include "lib/edid/edit/extensions.h"
#include "lib/edid/edit/setters.h"
#include "lib/edid/edit/value.h"
#include "lib/edid/hdmi.h"
#include "lib/edid/timing_list.h"

enum {
    SMALLEST_MM = 10,
    LARGEST_MM = 2550,
    DTD_SIZE_MM = 12,
    WHOLE_MM = 0x80, /* a flag; without it, a data block counts tenths */
};

static void store_tenths(uint8_t *bytes, const unsigned mm[2], bool whole) {
    for (size_t i = 0; i < 2; i++) {
        unsigned figure = whole ? mm[i] : 10 * mm[i];
        bytes[2 * i] = (uint8_t)figure;
        bytes[2 * i + 1] = (uint8_t)(figure >> 8);
    }
}

/* The HDMI block may say that the base block counts in units of 5 cm. */
static void count_centimetres(Draft *block) {
    DataBlock view = {.tag = block->tag, .payload = block->payload, .length = block->length};
    Bytes video = hdmi_parts(&view).video;
    /* One code lower says that the size is right to the centimetre. */
    if (video.size > 0 && (video.data[0] >> 3 & 3) == HDMI_SIZE_IN_5_CM)
        video.data[0] -= 1 << 3;
}

static void revise_size(Draft *block, void *context) {
    uint8_t *payload = block->payload;
    if (block->tag == IN_DISPLAYID + DISPLAYID_PARAMETERS)
        store_tenths(payload, context, false);
    else if (block->tag == IN_DISPLAYID + DISPLAYID_PARAMETERS_2)
        store_tenths(payload, context, block->revision & WHOLE_MM);
    else if (block->tag == CTA_NATIVE_RESOLUTION && payload[1] & 1)
        store_tenths(payload + 2, context, payload[1] & WHOLE_MM);
    else if (block->tag == CTA_VENDOR && block->vendor == OUI_HDMI)
        count_centimetres(block);
}

int set_size(Bytes *edid, const char *value, Error *error) {
    unsigned mm[2];
    const char *rest = parse_field_pair(value, "xX", mm);
    if (!rest || *rest)
        return error_set(error, -EINVAL,
                         "'%s' is not a size; give the width and height in whole "
                         "millimetres, such as 344x194",
                         value);
    if (MIN(mm[0], mm[1]) < SMALLEST_MM || MAX(mm[0], mm[1]) > LARGEST_MM)
        return error_set(error, -ERANGE, "%s does not fit; give %d to %d each way", value,
                         SMALLEST_MM, LARGEST_MM);
    change_byte(edid->data, EDID_WIDTH_CM, (mm[0] + 5) / 10);
    change_byte(edid->data, EDID_HEIGHT_CM, (mm[1] + 5) / 10);
    AUTO_TIMINGS Timings timings = edid_timings(*edid);
    for (size_t i = 0; i < timings.count; i++) {
        size_t at = timings.items[i].offset % EDID_BLOCK_SIZE;
        uint8_t *block = edid->data + timings.items[i].offset - at;
        if (timings.items[i].size != DESCRIPTOR_SIZE)
            continue;
        change_byte(block, at + DTD_SIZE_MM, mm[0] & 0xFF);
        change_byte(block, at + DTD_SIZE_MM + 1, mm[1] & 0xFF);
        change_byte(block, at + DTD_SIZE_MM + 2, (mm[0] >> 8) << 4 | mm[1] >> 8);
    }
    revise_data_blocks(*edid, revise_size, mm);
    return 0;
}
