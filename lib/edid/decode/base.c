/* The base block up to its descriptors: VESA E-EDID 1.4, sections 3.3 to 3.9. */
#include "lib/base/text.h"
#include "lib/edid/decode/blocks.h"
#include "lib/edid/descriptor.h"

static void decode_identity(Decoder *decoder, const uint8_t *base) {
    char maker[4];
    edid_manufacturer(base + EDID_MANUFACTURER, maker);
    decoder_add_hex(decoder, base, EDID_HEADER_SIZE, "header");
    decoder_add(decoder, base + EDID_MANUFACTURER, 2, "manufacturer", "%s", maker);
    decoder_add(decoder, base + EDID_PRODUCT_CODE, 2, "product_code", "0x%04X",
                edid_number(base + EDID_PRODUCT_CODE, 2));
    decoder_add(decoder, base + EDID_SERIAL, 4, "serial", "%u", edid_number(base + EDID_SERIAL, 4));
    decoder_add(decoder, base + EDID_WEEK, 1, "week", "%u%s", base[EDID_WEEK],
                base[EDID_WEEK] == EDID_MODEL_YEAR_WEEK ? " (a model year follows)" : "");
    decoder_add(decoder, base + EDID_YEAR, 1, "year", "%d", EDID_FIRST_YEAR + base[EDID_YEAR]);
    decoder_add(decoder, base + EDID_VERSION, 2, "version", "%u.%u", base[EDID_VERSION],
                base[EDID_REVISION]);
}

static void decode_input(Decoder *decoder, const uint8_t *input, uint8_t revision) {
    static const char *const levels[] = {"0.700/0.300 V", "0.714/0.286 V", "1.000/0.400 V",
                                         "0.700/0.000 V"};
    static const char *const syncs[] = {"serrated", "on green", "composite", "separate"};
    static const char *const depths[] = {"undefined", "6", "8", "10", "12", "14", "16"};
    static const char *const interfaces[] = {"undefined", "DVI",  "HDMI-a",
                                             "HDMI-b",    "MDDI", "DisplayPort"};
    bool digital = *input & 0x80;
    decoder_add(decoder, input, 1, "input", "%s", digital ? "digital" : "analog");
    if (!digital) {
        decoder_add_choice(decoder, input, "signal_level", *input >> 5 & 3, NAMES(levels));
        decoder_add_flag(decoder, input, 0x10, "blank_to_black_setup");
        decoder_add_bits(decoder, input, "sync", NAMES(syncs));
    } else if (revision >= 4) {
        decoder_add_choice(decoder, input, "bits_per_colour", *input >> 4 & 7, NAMES(depths));
        decoder_add_choice(decoder, input, "interface", *input & 0xF, NAMES(interfaces));
    } else if (revision >= 2) {
        decoder_add_flag(decoder, input, 0x01, "dfp_compatible");
    }
}

static void decode_size(Decoder *decoder, const uint8_t *size, uint8_t revision) {
    if (size[0] && size[1])
        decoder_add(decoder, size, 2, "screen_size", "%u x %u cm", size[0], size[1])->summary =
            true;
    else if (revision >= 4 && (size[0] || size[1]))
        decoder_add(decoder, size, 2, "aspect_ratio", "%.2f, %s", (size[0] + size[1] + 99) / 100.0,
                    size[0] ? "landscape" : "portrait");
    else
        decoder_add(decoder, size, 2, "screen_size", "not given");
}

static void decode_features(Decoder *decoder, const uint8_t *base) {
    static const char *const power[] = {[5] = "off", "suspend", "standby"};
    static const char *const types[] = {"monochrome", "RGB", "not RGB", "undefined"};
    static const char *const encodings[] = {"RGB 4:4:4", "RGB 4:4:4, YCbCr 4:4:4",
                                            "RGB 4:4:4, YCbCr 4:2:2",
                                            "RGB 4:4:4, YCbCr 4:4:4, YCbCr 4:2:2"};
    const uint8_t *features = base + EDID_FEATURES;
    bool modern = base[EDID_REVISION] >= 4;
    decoder_add_bits(decoder, features, "power_saving", NAMES(power));
    if (modern && base[EDID_INPUT] & 0x80)
        decoder_add_choice(decoder, features, "encodings", *features >> 3 & 3, NAMES(encodings));
    else
        decoder_add_choice(decoder, features, "colour_type", *features >> 3 & 3, NAMES(types));
    decoder_add_flag(decoder, features, 0x04, "srgb");
    decoder_add_flag(decoder, features, 0x02,
                     modern ? "first_timing_native" : "first_timing_preferred");
    decoder_add_flag(decoder, features, 0x01, modern ? "continuous_frequency" : "default_gtf");
}

static void decode_colours(Decoder *decoder, const uint8_t *base) {
    decoder_add_hex(decoder, base + EDID_CHROMATICITY, 2, "colour_low_bits");
    for (Colour colour = 0; colour < COLOUR_COUNT; colour++)
        decoder_add(decoder, base + edid_chromaticity_offset(colour, 0), 2, colour_names[colour],
                    "x %.4f, y %.4f", edid_chromaticity(base, colour, 0),
                    edid_chromaticity(base, colour, 1));
}

static void decode_established(Decoder *decoder, const uint8_t *bits) {
    decode_established_timings(decoder, bits, ESTABLISHED_SIZE, mode_from_established);
    if (bits[2] & 0x7F)
        decoder_add(decoder, bits + 2, 1, "manufacturer_timings", "0x%02X", bits[2] & 0x7F);
}

void decode_base(Decoder *decoder) {
    const uint8_t *base = decoder->base;
    decode_identity(decoder, base);
    decode_input(decoder, base + EDID_INPUT, base[EDID_REVISION]);
    decode_size(decoder, base + EDID_WIDTH_CM, base[EDID_REVISION]);
    if (base[EDID_GAMMA] == 0xFF)
        decoder_add(decoder, base + EDID_GAMMA, 1, "gamma", "not given");
    else
        decoder_add(decoder, base + EDID_GAMMA, 1, "gamma", "%.2f", 1 + base[EDID_GAMMA] / 100.0);
    decode_features(decoder, base);
    decode_colours(decoder, base);
    decode_established(decoder, base + EDID_ESTABLISHED_TIMINGS);
    decode_standard_timings(decoder, base + EDID_STANDARD_TIMINGS, 8);
    for (unsigned slot = 1; slot <= DESCRIPTOR_SLOTS; slot++) {
        decoder_group(decoder, "descriptor %u", slot);
        if (!decode_laptop_descriptor(decoder, slot))
            decode_descriptor(decoder, base + descriptor_offset(slot));
    }
    decoder_end_group(decoder);
    decoder_add(decoder, base + EDID_EXTENSION_COUNT, 1, "extensions", "%u",
                base[EDID_EXTENSION_COUNT]);
}
