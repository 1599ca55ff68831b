/* The HDR data blocks: CTA-861's own, HDR10+ and Dolby Vision. */
#include <math.h>

#include "lib/edid/decode/blocks.h"

double coded_max_nits(uint8_t code) {
    return 50 * exp2(code / 32.0);
}

double coded_min_nits(uint8_t code, uint8_t max_code) {
    return coded_max_nits(max_code) * pow(code / 255.0, 2) / 100;
}

void decode_hdr_static(Decoder *decoder, const DataBlock *block) {
    static const char *const curves[] = {"SDR gamma", "HDR gamma", "PQ (ST 2084)", "HLG"};
    static const char *const types[] = {"type 1"};
    const uint8_t *p = block->payload;
    Hdr *hdr = &decoder->result.hdr;
    decoder_add_bits(decoder, p, "hdr_curves", NAMES(curves));
    decoder_add_bits(decoder, p + 1, "metadata", NAMES(types));
    for (unsigned format = HDR_GAMMA; format <= HDR_HLG; format++)
        hdr->formats[format] |= p[0] >> (format + 1) & 1;
    if (block->length >= 3 && p[2]) {
        hdr->max_nits = coded_max_nits(p[2]);
        decoder_add(decoder, p + 2, 1, "max_luminance", "%.1f nits", hdr->max_nits);
    }
    if (block->length >= 4 && p[3]) {
        hdr->max_average_nits = coded_max_nits(p[3]);
        decoder_add(decoder, p + 3, 1, "max_average_luminance", "%.1f nits", hdr->max_average_nits);
    }
    if (block->length >= 5 && p[2]) {
        hdr->min_nits = coded_min_nits(p[4], p[2]);
        decoder_add(decoder, p + 4, 1, "min_luminance", "%.3f nits", hdr->min_nits);
    } else if (block->length >= 5 && p[4]) {
        decoder_add(decoder, p + 4, 1, "min_luminance", "code %u, of a peak that is not given",
                    p[4]);
    }
}

void decode_hdr_dynamic(Decoder *decoder, const DataBlock *block) {
    const uint8_t *p = block->payload;
    for (size_t i = 0; i + 3 <= block->length; i += p[i] + 1U) {
        decoder_add(decoder, p + i + 1, 2, "metadata", "type %u", edid_number(p + i + 1, 2));
        if (p[i] >= 3 && i + 4 <= block->length)
            decoder_add(decoder, p + i + 3, 1, "version", "%d", p[i + 3] & 0xF);
    }
}

void decode_hdr10_plus(Decoder *decoder, const DataBlock *block) {
    static const Layout layout[] = {
        {"version", 3, 0x03, .form = FORM_NUMBER},
        {"full_frame_peak_index", 3, 0x0C, .form = FORM_NUMBER},
        {"peak_index", 3, 0xF0, .form = FORM_NUMBER},
    };
    decode_layout(decoder, block->payload, block->length, NAMES(layout));
    decoder->result.hdr.formats[HDR_10_PLUS] = true;
}

/* A 12-bit code on the curve of SMPTE ST 2084. */
static void decode_pq(Decoder *decoder, const uint8_t *at, const char *name, unsigned code) {
    double root = pow(code / 4095.0, 1 / 78.84375);
    double share = fmax(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root);
    decoder_add(decoder, at, 1, name, "%.3f nits", 10000 * pow(share, 1 / 0.1593017578125));
}

static void decode_primary(Decoder *decoder, const uint8_t *at, size_t size, Colour colour, int x,
                           int y, double unit) {
    decoder_add(decoder, at, size, colour_names[colour], "%.4f, %.4f", x / unit, y / unit);
}

static void decode_dolby_0(Decoder *decoder, const uint8_t *p) {
    static const Layout layout[] = {
        {"2160p60", 0, 0x02, .form = FORM_FLAG},
        {"global_dimming", 0, 0x04, .form = FORM_FLAG},
        {"management_version", 16, 0xFF, .form = FORM_VERSION},
    };
    decode_layout(decoder, p, 17, NAMES(layout));
    for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
        const uint8_t *at = p + 1 + 3 * (size_t)colour;
        decode_primary(decoder, at, 3, colour, at[1] << 4 | at[0] >> 4, at[2] << 4 | (at[0] & 0xF),
                       4096);
    }
    decode_pq(decoder, p + 14, "target_min_luminance", p[14] * 16U + (p[13] >> 4));
    decode_pq(decoder, p + 15, "target_max_luminance", p[15] * 16U + (p[13] & 0xF));
}

static void decode_dolby_1(Decoder *decoder, const uint8_t *p, size_t length) {
    static const char *const spaces[] = {"BT.709", "P3-D65"};
    static const Layout layout[] = {
        {"2160p60", 0, 0x02, .form = FORM_FLAG},
        {"management_version", 0, 0x1C, .plus = 2},
        {"global_dimming", 1, 0x01, .form = FORM_FLAG},
        {"target_max_luminance", 1, 0xFE, .plus = 2, .scale = 50, .unit = "nits"},
        {"colour_space", 2, 0x01, CHOICE(spaces)},
        {"low_latency", 3, 0x01, .form = FORM_FLAG},
    };
    decode_layout(decoder, p, length, NAMES(layout));
    decoder_add(decoder, p + 2, 1, "target_min_luminance", "%.3f nits",
                pow((p[2] >> 1) / 127.0, 2));
    if (length >= 10) {
        for (Colour colour = 0; colour < COLOUR_WHITE; colour++) {
            const uint8_t *at = p + 4 + 2 * (size_t)colour;
            decode_primary(decoder, at, 2, colour, at[0], at[1], 256);
        }
        return;
    }
    /* The short form keeps only the low bits of each coordinate. */
    int red_y = (p[6] & 7) << 2 | (p[5] & 1) << 1 | (p[4] & 1);
    decode_primary(decoder, p + 4, 3, COLOUR_RED, 160 + (p[6] >> 3), 64 + red_y, 256);
    decode_primary(decoder, p + 4, 2, COLOUR_GREEN, p[4] >> 1, 128 + (p[5] >> 1), 256);
    decode_primary(decoder, p + 3, 1, COLOUR_BLUE, 32 + (p[3] >> 5), 8 + (p[3] >> 2 & 7), 256);
}

static void decode_dolby_2(Decoder *decoder, const uint8_t *p) {
    static const char *const interfaces[] = {"low latency", "low latency, low latency HDMI",
                                             "standard, low latency",
                                             "standard, low latency, low latency HDMI"};
    static const char *const depths[] = {"none", "10", "12"};
    static const Layout layout[] = {
        {"backlight_control", 0, 0x02, .form = FORM_FLAG},
        {"management_version", 0, 0x1C, .plus = 2},
        {"global_dimming", 1, 0x04, .form = FORM_FLAG},
        {"min_backlight", 1, 0x03, .plus = 1, .scale = 25, .unit = "nits"},
        {"interfaces", 2, 0x03, CHOICE(interfaces)},
    };
    decode_layout(decoder, p, 7, NAMES(layout));
    decode_pq(decoder, p + 1, "target_min_luminance", 20U * (p[1] >> 3));
    decode_pq(decoder, p + 2, "target_max_luminance", 2055 + 65U * (p[2] >> 3));
    decoder_add_choice(decoder, p + 3, "444_bits", (p[3] & 1U) << 1 | (p[4] & 1U), NAMES(depths));
    decode_primary(decoder, p + 5, 2, COLOUR_RED, 160 + (p[5] >> 3), 64 + (p[6] >> 3), 256);
    decode_primary(decoder, p + 3, 2, COLOUR_GREEN, p[3] >> 1, 128 + (p[4] >> 1), 256);
    decode_primary(decoder, p + 5, 2, COLOUR_BLUE, 32 + (p[5] & 7), 8 + (p[6] & 7), 256);
}

void decode_dolby_vision(Decoder *decoder, const DataBlock *block) {
    const uint8_t *p = block->payload + 3;
    size_t length = block->length - 3;
    unsigned version = p[0] >> 5;
    decoder_add(decoder, p, 1, "version", "%u", version);
    decoder_add_flag(decoder, p, 0x01, "ycbcr_422_12_bits");
    if (version == 0 && length >= 17)
        decode_dolby_0(decoder, p);
    else if (version == 1)
        decode_dolby_1(decoder, p, length);
    else if (version == 2)
        decode_dolby_2(decoder, p);
    decoder->result.hdr.formats[HDR_DOLBY_VISION] = true;
}
