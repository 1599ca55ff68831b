/* The laptop makers' descriptors. Only what a datasheet names is given a name. */
#include "lib/edid/laptop.h"
#include "lib/edid/decode/blocks.h"

static void decode_part(Decoder *decoder, const uint8_t *base, LaptopForm form) {
    const uint8_t *revision = base + LAPTOP_EDID_REVISION;
    decoder_add_text(decoder, base + LAPTOP_PART_NUMBER, PART_NUMBER_LENGTH, "part_number");
    /* Dell's later form gives the top bit to the build: X before mass production, then A. */
    if (form == LAPTOP_DELL || *revision & 0x80)
        decoder_add(decoder, revision, 1, "edid_revision", "%c-rev %d",
                    *revision & 0x80 ? 'A' : 'X', *revision & 0x7F)
            ->summary = true;
    else
        decoder_add(decoder, revision, 1, "edid_revision", "%u", *revision)->summary = true;
    decoder_add_text(decoder, base + LAPTOP_PANEL_PART, PANEL_PART_LENGTH, "panel_part")->summary =
        true;
}

static void decode_dell_features(Decoder *decoder, const uint8_t *features) {
    static const struct {
        const char *name;
        size_t size;
    } layout[] = {
        {"colour_management", 1}, {"panel_structure", 1},  {"frame_rate", 1},
        {"light_controller", 1},  {"outdoor_features", 1}, {"multimedia_features", 2},
        {"special_features", 3},
    };
    for (size_t i = 0; i < ARRAY_SIZE(layout); features += layout[i++].size)
        decoder_add_hex(decoder, features, layout[i].size, layout[i].name);
}

static void decode_interface(Decoder *decoder, const uint8_t *base, LaptopForm form) {
    static const char *const channels[] = {NULL, "1", "2"};
    const uint8_t *steps = base + LAPTOP_BACKLIGHT_STEPS;
    const uint8_t *link = base + LAPTOP_LVDS_CHANNELS;
    /* Under tag 0x00 the steps are fixed at zero, and anything else there is feature bytes. */
    if (form == LAPTOP_DELL && (edid_number(steps, 4) || edid_number(steps + 4, 4)))
        decode_dell_features(decoder, steps);
    else
        decoder_add_hex(decoder, steps, BACKLIGHT_STEP_COUNT, "backlight_steps")->summary =
            form == LAPTOP_SPWG;
    decoder_add_choice(decoder, link, "lvds_channels", *link & 3, NAMES(channels))->summary = true;
    if (form == LAPTOP_DELL)
        decoder_add_flag(decoder, link, 0x04, "rtc");
    decoder_add_flag(decoder, base + LAPTOP_SELF_TEST, 0x01, "self_test")->summary = true;
}

static void decode_lenovo(Decoder *decoder, const uint8_t *d) {
    for (const uint8_t *mode = d + 5; mode <= d + 8; mode += 3)
        decoder_add(decoder, mode, 3, "low_refresh", "%u Hz, %d pixels wide, aspect code 0x%02X",
                    mode[2], (mode[0] + 31) * 8, mode[1])
            ->summary = mode[2] != 0;
    char maker[4];
    edid_manufacturer(d + 14, maker);
    decoder_add(decoder, d + 11, 1, "brightness", "%d nits", d[11] * 10)->summary = true;
    decoder_add_hex(decoder, d + 12, 1, "feature_flags");
    decoder_add(decoder, d + 14, 2, "panel_maker", "%s", maker)->summary = true;
    decoder_add(decoder, d + 16, 2, "panel_product", "0x%04X", edid_number(d + 16, 2))->summary =
        true;
}

bool decode_laptop_descriptor(Decoder *decoder, unsigned slot) {
    const uint8_t *base = decoder->base;
    const uint8_t *descriptor = base + descriptor_offset(slot);
    LaptopForm form = laptop_form(base);
    bool lenovo = laptop_is_lenovo_descriptor(descriptor);
    if (!lenovo && !(slot == 3 && form != LAPTOP_NONE) &&
        !(slot == 4 && (form == LAPTOP_SPWG || form == LAPTOP_DELL)))
        return false;
    decoder_add(decoder, descriptor, DESCRIPTOR_DATA, "form", "%s, tag 0x%02X",
                lenovo                ? "Lenovo"
                : form == LAPTOP_SPWG ? "SPWG"
                                      : "Dell",
                descriptor[DESCRIPTOR_TAG])
        ->summary = lenovo || slot == 4;
    if (lenovo)
        decode_lenovo(decoder, descriptor);
    else if (slot == 3)
        decode_part(decoder, base, form);
    else
        decode_interface(decoder, base, form);
    return true;
}
