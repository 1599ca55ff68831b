/* DisplayID 1.3 and 2.0 sections. */
#include <math.h>

#include "lib/edid/cta.h"
#include "lib/edid/decode/blocks.h"
#include "lib/edid/displayid.h"

/* Version 1 names the maker by its letters, and version 2 by its OUI. */
static void decode_maker(Decoder *decoder, const DataBlock *block, const uint8_t *p) {
    if (block->tag < DISPLAYID_PRODUCT_2)
        decoder_add_text(decoder, p, 3, "manufacturer");
    else
        decoder_add(decoder, p, 3, "oui", "%02X-%02X-%02X", p[0], p[1], p[2]);
    decoder_add(decoder, p + 3, 2, "product_code", "0x%04X", edid_number(p + 3, 2));
    decoder_add(decoder, p + 5, 4, "serial", "%u", edid_number(p + 5, 4));
}

static void decode_product(Decoder *decoder, const DataBlock *block) {
    const uint8_t *p = block->payload;
    decode_maker(decoder, block, p);
    decoder_add(decoder, p + 9, 1, "week", "%u", p[9]);
    decoder_add(decoder, p + 10, 1, "year", "%d", 2000 + p[10]);
    size_t length = MIN(p[11], block->length - 12);
    if (length > 0)
        decoder_add_text(decoder, p + 12, length, "name");
}

static void decode_geometry(Decoder *decoder, const uint8_t *p, double mm_per_unit) {
    decoder_add(decoder, p, 4, "image_size", "%.1f x %.1f mm", edid_number(p, 2) * mm_per_unit,
                edid_number(p + 2, 2) * mm_per_unit);
    decoder_add(decoder, p + 4, 4, "native_resolution", "%ux%u", edid_number(p + 4, 2),
                edid_number(p + 6, 2));
    decoder->result.native_width = edid_number(p + 4, 2);
    decoder->result.native_height = edid_number(p + 6, 2);
}

static void decode_gamma(Decoder *decoder, const uint8_t *gamma) {
    if (*gamma != 0xFF)
        decoder_add(decoder, gamma, 1, "gamma", "%.2f", 1 + *gamma / 100.0);
    else
        decoder_add(decoder, gamma, 1, "gamma", "not given");
}

static void decode_parameters(Decoder *decoder, const DataBlock *block) {
    static const char *const features[] = {
        "deinterlacing",    "audio information", "fixed pixel format",    "fixed timing",
        "power management", "audio override",    "separate audio inputs", "audio"};
    const uint8_t *p = block->payload;
    decode_geometry(decoder, p, 0.1);
    decoder_add(decoder, p + 8, 1, "features", "0x%02X", p[8]);
    decoder_add_bits(decoder, p + 8, "supports", NAMES(features));
    decode_gamma(decoder, p + 9);
    decoder_add(decoder, p + 10, 1, "aspect_ratio", "%.2f", 1 + p[10] / 100.0);
    decoder_add(decoder, p + 11, 1, "bits_per_colour", "%d native, %d overall", (p[11] & 0xF) + 1,
                (p[11] >> 4) + 1);
}

/* IEEE 754 half precision; a set sign bit means that there is no value. */
static void decode_luminance(Decoder *decoder, const uint8_t *at, const char *name) {
    unsigned bits = edid_number(at, 2);
    int exponent = (int)(bits >> 10 & 0x1F);
    unsigned fraction = (bits & 0x3FF) | (exponent > 0 ? 0x400 : 0);
    if (!(bits & 0x8000))
        decoder_add(decoder, at, 2, name, "%.3f nits", ldexp(fraction, MAX(exponent, 1) - 25));
    else
        decoder_add(decoder, at, 2, name, "not given");
}

static void decode_parameters_2(Decoder *decoder, const DataBlock *block) {
    static const char *const depths[] = {"undefined", "6", "8", "10", "12", "16"};
    static const char *const technologies[] = {"undefined", "LCD", "OLED"};
    static const char *const scans[] = {"rightwards, then down", "leftwards, then down",
                                        "down, then leftwards",  "up, then leftwards",
                                        "leftwards, then up",    "rightwards, then up",
                                        "up, then rightwards",   "down, then rightwards"};
    static const char *const luminances[] = {"guaranteed", "for guidance"};
    static const char *const coordinates[] = {"CIE 1931", "CIE 1976"};
    static const char *const speakers[] = {"built in", "none built in"};
    static const Layout features[] = {
        {"scan", 8, 0x07, CHOICE(scans)},
        {"luminances", 8, 0x18, CHOICE(luminances)},
        {"coordinates", 8, 0x40, CHOICE(coordinates)},
        {"speakers", 8, 0x80, CHOICE(speakers)},
    };
    const uint8_t *p = block->payload;
    decode_geometry(decoder, p, block->revision & 0x80 ? 1 : 0.1);
    decoder_add(decoder, p + 8, 1, "features", "0x%02X", p[8]);
    decode_layout(decoder, p, block->length, NAMES(features));
    for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
        const uint8_t *at = p + 9 + 3 * (size_t)colour;
        uint32_t pair = edid_number(at, 3);
        decoder_add(decoder, at, 3, colour_names[colour], "%.4f, %.4f", (pair & 0xFFF) / 4096.0,
                    (pair >> 12) / 4096.0);
    }
    decode_luminance(decoder, p + 21, "max_luminance");
    decode_luminance(decoder, p + 23, "max_luminance_10_percent");
    decode_luminance(decoder, p + 25, "min_luminance");
    decoder_add_choice(decoder, p + 27, "bits_per_colour", p[27] & 7, NAMES(depths));
    decoder_add_choice(decoder, p + 27, "technology", p[27] >> 4 & 7, NAMES(technologies));
    decode_gamma(decoder, p + 28);
}

void decode_displayid_timings(Decoder *decoder, const DataBlock *block) {
    size_t size = displayid_timing_size(decoder->block, block);
    for (size_t at = 0; at + size <= block->length; at += size) {
        const uint8_t *bytes = block->payload + at;
        Timing timing = displayid_timing(block->tag, bytes);
        timing.size = size;
        decode_timing(decoder, bytes, &timing);
        /* From revision 2 of type VII on, this bit means YCbCr 4:2:0 instead. */
        if (block->tag != DISPLAYID_TYPE_VII || (block->revision & 7) < 2)
            decoder_add_flag(decoder, bytes + 3, 0x80, "preferred");
    }
}

static void decode_string(Decoder *decoder, const DataBlock *block) {
    decoder_add_text(decoder, block->payload, block->length, "text");
}

void decode_displayid_modes(Decoder *decoder, const DataBlock *block) {
    AUTO_MODES Modes modes = modes_of_displayid_block(decoder->base, block);
    for (size_t i = 0; i < modes.count; i++) {
        const uint8_t *at = decoder->base + modes.items[i].offset;
        decode_mode(decoder, at, "mode", &modes.items[i]);
        size_t size = displayid_entry_size(block, at);
        Fields *fields = &decoder->result.fields;
        fields->items[fields->count - 1].size = MAX(size, 1);
    }
}

static void decode_colours(Decoder *decoder, const DataBlock *block) {
    const uint8_t *p = block->payload;
    size_t primaries = p[0] >> 4 & 7;
    size_t count = primaries + (p[0] & 0xFU);
    decoder_add(decoder, p, 1, "coordinates", "CIE %d", block->revision & 0x80 ? 1976 : 1931);
    decoder_add_flag(decoder, p, 0x80, "temporal_colour");
    /* With no primaries, the code of a standard colour space comes first. */
    size_t at = 1;
    if (primaries == 0 && block->length > 1)
        decoder_add(decoder, p + at++, 1, "colour_space_code", "%u", p[1]);
    for (size_t i = 0; i < count && at + 3 <= block->length; i++, at += 3) {
        uint32_t pair = edid_number(p + at, 3);
        decoder_add(decoder, p + at, 3, i < primaries ? "primary" : "white", "%.4f, %.4f",
                    (pair & 0xFFF) / 4096.0, (pair >> 12) / 4096.0);
    }
}

static const char *const full_depths[] = {"6", "8", "10", "12", "14", "16"};
static const char *const subsampled_depths[] = {"8", "10", "12", "14", "16"};

static void decode_interface(Decoder *decoder, const DataBlock *block) {
    static const char *const types[] = {"analog", "LVDS",         "TMDS",          "RSDS",
                                        "DVI-D",  "DVI-I analog", "DVI-I digital", "HDMI-A",
                                        "HDMI-B", "MDDI",         "DisplayPort",   "proprietary"};
    static const char *const protections[] = {"none", "HDCP", "DTCP", "DPCP"};
    static const char *const spreads[] = {"none", "down", "centre"};
    static const Layout layout[] = {
        {"interface", 0, 0xF0, CHOICE(types)},
        {"links", 0, 0x0F, .form = FORM_NUMBER},
        {"interface_version", 1, 0xFF, .form = FORM_VERSION},
        {"rgb_bits", 2, 0x3F, BITS(full_depths)},
        {"ycbcr_444_bits", 3, 0x3F, BITS(full_depths)},
        {"ycbcr_422_bits", 4, 0x1F, BITS(subsampled_depths)},
        {"protection", 5, 0x0F, CHOICE(protections)},
        {"protection_version", 6, 0xFF, .form = FORM_VERSION, .optional = true},
        {"spread_spectrum", 7, 0xC0, CHOICE(spreads)},
        {"spread", 7, 0x0F, .scale = 0.1, .unit = "%", .optional = true},
    };
    decode_layout(decoder, block->payload, block->length, NAMES(layout));
}

static void decode_interface_features(Decoder *decoder, const DataBlock *block) {
    static const char *const rates[] = {"48", "44.1", "32"};
    static const char *const pairs[] = {"sRGB",   "BT.601",  "BT.709",         "Adobe RGB",
                                        "DCI-P3", "BT.2020", "BT.2020 with PQ"};
    static const char *const spaces[] = {"undefined", "sRGB",   "BT.601",  "BT.709",
                                         "Adobe RGB", "DCI-P3", "BT.2020", "custom"};
    static const char *const curves[] = {"undefined", "sRGB",   "BT.601",  "BT.1886",
                                         "Adobe RGB", "DCI-P3", "BT.2020", "gamma",
                                         "PQ",        "HLG",    "custom"};
    static const Layout layout[] = {
        {"rgb_bits", 0, 0x3F, BITS(full_depths)},
        {"ycbcr_444_bits", 1, 0x3F, BITS(full_depths)},
        {"ycbcr_422_bits", 2, 0x1F, BITS(subsampled_depths)},
        {"ycbcr_420_bits", 3, 0x1F, BITS(subsampled_depths)},
        {"min_420_rate", 4, 0xFF, .scale = 74.25, .unit = "MHz", .optional = true},
        {"audio_rates_khz", 5, 0xE0, BITS(rates)},
        {"colour_spaces", 6, 0x7F, BITS(pairs)},
        {"more_colour_spaces", 8, 0x07, .optional = true},
    };
    static const Layout pair[] = {
        {"colour_space", 0, 0xF0, CHOICE(spaces)},
        {"curve", 0, 0x0F, CHOICE(curves)},
    };
    const uint8_t *p = block->payload;
    decode_layout(decoder, p, block->length, NAMES(layout));
    for (size_t at = 9; at < MIN(block->length, 9U + (p[8] & 7)); at++)
        decode_layout(decoder, p + at, 1, NAMES(pair));
    decoder->result.hdr.formats[HDR_10] |= (p[6] & 0x40) != 0;
}

static void decode_range_limits(Decoder *decoder, const DataBlock *block) {
    static const char *const features[] = {"discrete frequencies", "CVT reduced blanking", "CVT",
                                           "interlaced"};
    static const Layout layout[] = {
        {"min_clock", 0, 0xFFFFFF, .plus = 1, .scale = 0.01, .unit = "MHz"},
        {"max_clock", 3, 0xFFFFFF, .plus = 1, .scale = 0.01, .unit = "MHz"},
        {"min_line_rate", 6, 0xFF, .unit = "kHz"},
        {"max_line_rate", 7, 0xFF, .unit = "kHz"},
        {"min_h_blank", 8, 0xFFFF, .unit = "pixels"},
        {"min_refresh", 10, 0xFF, .unit = "Hz"},
        {"max_refresh", 11, 0xFF, .unit = "Hz"},
        {"min_v_blank", 12, 0xFFFF, .unit = "lines"},
        {"features", 14, 0xF0, BITS(features)},
    };
    decode_layout(decoder, block->payload, block->length, NAMES(layout));
}

static void decode_power_sequence(Decoder *decoder, const DataBlock *block) {
    static const Layout layout[] = {
        {"t1_min", 0, 0xF0, .scale = 0.1, .unit = "ms"},
        {"t1_max", 0, 0x0F, .scale = 2, .unit = "ms"},
        {"t2_max", 1, 0x3F, .scale = 2, .unit = "ms"},
        {"t3_max", 2, 0x3F, .scale = 2, .unit = "ms"},
        {"t4_min", 3, 0x7F, .scale = 10, .unit = "ms"},
        {"t5_min", 4, 0x3F, .scale = 10, .unit = "ms"},
        {"t6_min", 5, 0x3F, .scale = 10, .unit = "ms"},
    };
    decode_layout(decoder, block->payload, block->length, NAMES(layout));
}

static void decode_tiles(Decoder *decoder, const DataBlock *block) {
    static const char *const showing[] = {"undefined", "shown in place", "scaled to all tiles",
                                          "copied to all tiles"};
    static const Layout layout[] = {
        {"one_enclosure", 0, 0x80, .form = FORM_FLAG},
        {"one_tile_driven", 0, 0x07, CHOICE(showing)},
        {"some_tiles_driven", 0, 0x18, CHOICE(showing)},
    };
    const uint8_t *p = block->payload;
    decode_layout(decoder, p, block->length, NAMES(layout));
    /* Each count and position has its two high bits in the fourth byte. */
    decoder_add(decoder, p + 1, 3, "tiles", "%d x %d", (p[1] >> 4 | (p[3] >> 2 & 0x30)) + 1,
                ((p[1] & 0xF) | (p[3] & 0x30)) + 1)
        ->summary = true;
    decoder_add(decoder, p + 2, 2, "tile_location", "%d, %d", p[2] >> 4 | (p[3] << 2 & 0x30),
                (p[2] & 0xF) | (p[3] << 4 & 0x30));
    decoder_add(decoder, p + 4, 4, "tile_size", "%ux%u", edid_number(p + 4, 2) + 1,
                edid_number(p + 6, 2) + 1);
    double unit = p[8] / 10.0;
    if (p[0] & 0x40)
        decoder_add(decoder, p + 8, 5, "bezels",
                    "top %.1f, bottom %.1f, right %.1f, left %.1f pixels", p[9] * unit,
                    p[10] * unit, p[11] * unit, p[12] * unit);
    decode_maker(decoder, block, p + 13);
}

static void decode_container(Decoder *decoder, const DataBlock *block) {
    decoder_add_uuid(decoder, block->payload, "container_id");
}

static void decode_brightness(Decoder *decoder, const DataBlock *block) {
    decode_luminance(decoder, block->payload, "min_sdr_luminance");
    decode_luminance(decoder, block->payload + 2, "max_sdr_luminance");
    decode_luminance(decoder, block->payload + 4, "max_boost_luminance");
}

static void decode_nested(Decoder *decoder, const DataBlock *block) {
    for (DataBlock inner = {0}; cta_next_nested_block(decoder->block, block, &inner);)
        decode_cta_block(decoder, &inner);
}

static const DataBlockKind kinds[] = {
    {DISPLAYID_PRODUCT, 12, "product", decode_product},
    {DISPLAYID_PARAMETERS, 12, "parameters", decode_parameters},
    {0x02, 1, "colours", decode_colours},
    {DISPLAYID_TYPE_I, 20, "type I timings", decode_displayid_timings},
    {DISPLAYID_TYPE_II, 11, "type II timings", decode_displayid_timings},
    {DISPLAYID_TYPE_III, 3, "type III timings", decode_displayid_modes},
    {DISPLAYID_TYPE_IV, 1, "type IV timings", decode_displayid_modes},
    {DISPLAYID_DMT_MAP, 1, "VESA timings", decode_displayid_modes},
    {DISPLAYID_VIC_MAP, 1, "CTA-861 timings", decode_displayid_modes},
    {DISPLAYID_RANGE, 15, "range limits", decode_range_limits},
    {DISPLAYID_SERIAL, 1, "serial", decode_string},
    {DISPLAYID_TEXT, 1, "string", decode_string},
    {0x0C, 0, "display device", NULL},
    {0x0D, 6, "power sequence", decode_power_sequence},
    {0x0E, 0, "transfer curves", NULL},
    {DISPLAYID_INTERFACE, 10, "interface", decode_interface},
    {0x10, 0, "stereo interface", NULL},
    {DISPLAYID_TYPE_V, 7, "type V timings", decode_displayid_modes},
    {0x12, 22, "tiles", decode_tiles},
    {DISPLAYID_TYPE_VI, 14, "type VI timings", decode_displayid_modes},
    {DISPLAYID_PRODUCT_2, 12, "product", decode_product},
    {DISPLAYID_PARAMETERS_2, 29, "parameters", decode_parameters_2},
    {DISPLAYID_TYPE_VII, 20, "type VII timings", decode_displayid_timings},
    {DISPLAYID_TYPE_VIII, 1, "type VIII timings", decode_displayid_modes},
    {DISPLAYID_TYPE_IX, 6, "type IX timings", decode_displayid_modes},
    {DISPLAYID_RANGE_2, 9, "dynamic range limits", decode_dynamic_range},
    {DISPLAYID_INTERFACE_2, 9, "interface features", decode_interface_features},
    {0x27, 0, "stereo interface", NULL},
    {0x28, 22, "tiles", decode_tiles},
    {0x29, 16, "container", decode_container},
    {DISPLAYID_TYPE_X, 6, "type X timings", decode_displayid_modes},
    {DISPLAYID_ADAPTIVE_SYNC, 6, "adaptive sync", decode_adaptive_sync},
    {0x2C, 0, "headset", NULL},
    {0x2D, 0, "headset layers", NULL},
    {0x2E, 6, "brightness range", decode_brightness},
    {DISPLAYID_VENDOR_2, 3, "vendor", decode_displayid_vendor},
    {DISPLAYID_VENDOR, 3, "vendor", decode_displayid_vendor},
    {DISPLAYID_CTA, 1, "CTA-861 data blocks", decode_nested},
};

void decode_displayid(Decoder *decoder) {
    const uint8_t *extension = decoder->block;
    const uint8_t *version = extension + DISPLAYID_VERSION;
    decoder_add(decoder, version, 1, "version", "%d.%d", *version >> 4, *version & 0xF);
    decoder_add(decoder, extension + DISPLAYID_LENGTH, 1, "length", "%u bytes",
                extension[DISPLAYID_LENGTH]);
    decoder_add(decoder, extension + DISPLAYID_PRODUCT_TYPE, 1, "product_type", "%u",
                extension[DISPLAYID_PRODUCT_TYPE]);
    for (DataBlock block = {0}; displayid_next_data_block(extension, &block);)
        decode_data_block(decoder, &block, NAMES(kinds));
    decoder_end_group(decoder);
    decoder_add_hex(decoder, extension + displayid_end(extension), 1, "section_checksum");
}
