/* DisplayID 1.3 and 2.0 sections. */
#include <math.h>

#include "lib/edid/decode/blocks.h"
#include "lib/edid/displayid.h"

static void decode_product(Decoder *decoder, const DataBlock *block) {
    const uint8_t *p = block->payload;
    if (block->tag == DISPLAYID_PRODUCT)
        decoder_add_text(decoder, p, 3, "manufacturer");
    else
        decoder_add(decoder, p, 3, "oui", "%02X-%02X-%02X", p[0], p[1], p[2]);
    decoder_add(decoder, p + 3, 2, "product_code", "0x%04X", edid_number(p + 3, 2));
    decoder_add(decoder, p + 5, 4, "serial", "%u", edid_number(p + 5, 4));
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
}

static void decode_gamma(Decoder *decoder, const uint8_t *gamma) {
    if (*gamma != 0xFF)
        decoder_add(decoder, gamma, 1, "gamma", "%.2f", 1 + *gamma / 100.0);
}

static void decode_parameters(Decoder *decoder, const DataBlock *block) {
    const uint8_t *p = block->payload;
    decode_geometry(decoder, p, 0.1);
    decoder_add(decoder, p + 8, 1, "features", "0x%02X", p[8]);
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
}

static void decode_parameters_2(Decoder *decoder, const DataBlock *block) {
    static const char *const depths[] = {"undefined", "6", "8", "10", "12", "16"};
    static const char *const technologies[] = {"undefined", "LCD", "OLED"};
    const uint8_t *p = block->payload;
    decode_geometry(decoder, p, decoder->block[block->start + 1] & 0x80 ? 1 : 0.1);
    decoder_add(decoder, p + 8, 1, "features", "0x%02X", p[8]);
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

static void decode_timings(Decoder *decoder, const DataBlock *block) {
    size_t size = displayid_timing_size(decoder->block, block);
    for (size_t at = 0; at + size <= block->length; at += size) {
        const uint8_t *bytes = block->payload + at;
        Timing timing = displayid_timing(block->tag, bytes);
        timing.size = size;
        decode_timing(decoder, bytes, &timing);
        /* From revision 2 of type VII on, this bit means YCbCr 4:2:0 instead. */
        if (block->tag != DISPLAYID_TYPE_VII || (decoder->block[block->start + 1] & 7) < 2)
            decoder_add_flag(decoder, bytes + 3, 0x80, "preferred");
    }
}

static void decode_string(Decoder *decoder, const DataBlock *block) {
    decoder_add_text(decoder, block->payload, block->length, "text");
}

static const DataBlockKind kinds[] = {
    {DISPLAYID_PRODUCT, 12, "product", decode_product},
    {DISPLAYID_PARAMETERS, 12, "parameters", decode_parameters},
    {DISPLAYID_TYPE_I, 20, "type I timings", decode_timings},
    {DISPLAYID_TYPE_II, 11, "type II timings", decode_timings},
    {DISPLAYID_SERIAL, 1, "serial", decode_string},
    {DISPLAYID_TEXT, 1, "string", decode_string},
    {DISPLAYID_PRODUCT_2, 12, "product", decode_product},
    {DISPLAYID_PARAMETERS_2, 29, "parameters", decode_parameters_2},
    {DISPLAYID_TYPE_VII, 20, "type VII timings", decode_timings},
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
