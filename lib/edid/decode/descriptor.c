/* The standard 18-byte descriptors: VESA E-EDID 1.4, section 3.10. */
#include "lib/edid/descriptor.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/edid/decode/blocks.h"
#include "lib/edid/laptop.h"

static void decode_timing_flags(Decoder *decoder, const uint8_t *flags) {
    static const char *const syncs[] = {"analog composite", "bipolar analog composite",
                                        "digital composite", "digital separate"};
    static const char *const stereo[] = {[2] = "field sequential, right on sync",
                                         "interleaved, right on even lines",
                                         "field sequential, left on sync",
                                         "interleaved, left on even lines",
                                         "four-way interleaved",
                                         "side by side"};
    decoder_add_choice(decoder, flags, "sync", *flags >> 3 & 3, NAMES(syncs));
    if (*flags & 0x60)
        decoder_add_choice(decoder, flags, "stereo", (*flags >> 4 & 6U) | (*flags & 1U),
                           NAMES(stereo));
    else if (*flags & 1 && laptop_form(decoder->base) == LAPTOP_SPWG)
        decoder_add_flag(decoder, flags, 1, "de_only");
}

static void decode_dtd(Decoder *decoder, const uint8_t *descriptor) {
    Timing timing;
    if (!timing_from_dtd(descriptor, &timing)) {
        decoder_add_hex(decoder, descriptor, DESCRIPTOR_SIZE, "unusable_timing");
        return;
    }
    bool has_revision = descriptor + DTD_FLAGS == decoder->base + LAPTOP_MODULE_REVISION &&
                        laptop_form(decoder->base) == LAPTOP_SPWG;
    timing.separate_sync = timing.separate_sync && !has_revision;
    decode_timing(decoder, descriptor, &timing);
    decoder_add(decoder, descriptor + 12, 3, "image_size", "%u x %u mm", timing.h.size_mm,
                timing.v.size_mm);
    if (timing.h.border || timing.v.border)
        decoder_add(decoder, descriptor + 15, 2, "borders", "%u x %u", timing.h.border,
                    timing.v.border);
    if (has_revision)
        decoder_add(decoder, descriptor + DTD_FLAGS, 1, "module_revision", "%u",
                    descriptor[DTD_FLAGS]);
    else
        decode_timing_flags(decoder, descriptor + DTD_FLAGS);
}

static void decode_cvt_support(Decoder *decoder, const uint8_t *d) {
    static const char *const aspects[] = {[3] = "15:9", "5:4", "16:10", "16:9", "4:3"};
    static const char *const preferred[] = {"4:3", "16:9", "16:10", "5:4", "15:9"};
    static const char *const blanking[] = {[3] = "standard", "reduced"};
    static const char *const scaling[] = {
        [4] = "vertical stretch", "vertical shrink", "horizontal stretch", "horizontal shrink"};
    decoder_add(decoder, d + 11, 1, "cvt_version", "%d.%d", d[11] >> 4, d[11] & 0xF);
    decoder_add(decoder, d + 12, 1, "cvt_max_clock", "%.2f MHz", d[9] * 10 - (d[12] >> 2) * 0.25);
    decoder_add(decoder, d + 12, 2, "cvt_max_width", "%d", 8 * ((d[12] & 3) << 8 | d[13]));
    decoder_add_bits(decoder, d + 14, "cvt_aspects", NAMES(aspects));
    decoder_add_choice(decoder, d + 15, "cvt_preferred_aspect", d[15] >> 5, NAMES(preferred));
    decoder_add_bits(decoder, d + 15, "cvt_blanking", NAMES(blanking));
    decoder_add_bits(decoder, d + 16, "cvt_scaling", NAMES(scaling));
    decoder_add(decoder, d + 17, 1, "cvt_preferred_refresh", "%u Hz", d[17]);
}

static void decode_range_limits(Decoder *decoder, const uint8_t *d) {
    static const char *const classes[] = {"default GTF", "limits only", "secondary GTF", NULL,
                                          "CVT"};
    RangeLimits limits = descriptor_range_limits(d, decoder->base[EDID_REVISION]);
    decoder_add(decoder, d + 4, 6, "range_limits", "%u to %u Hz, %u to %u kHz, up to %u MHz",
                limits.min_hz, limits.max_hz, limits.min_khz, limits.max_khz, limits.max_mhz)
        ->summary = true;
    decoder_add_choice(decoder, d + 10, "timing_formula", d[10], NAMES(classes));
    /* How a DisplayPort monitor states Adaptive-Sync without a data block, as Linux reads it. */
    if (decoder->base[EDID_REVISION] >= 4 && decoder->base[EDID_FEATURES] & FEATURE_CONTINUOUS &&
        d[10] == 1 && limits.max_hz > limits.min_hz + 10)
        decoder_note_range(decoder, "range limits", limits.min_hz, limits.max_hz);
    if (d[10] == 2)
        decoder_add(decoder, d + 12, 6, "secondary_gtf", "from %d kHz, C %.1f, M %u, K %u, J %.1f",
                    d[12] * 2, d[13] / 2.0, edid_number(d + 14, 2), d[16], d[17] / 2.0);
    if (d[10] == 4)
        decode_cvt_support(decoder, d);
}

static void decode_white_points(Decoder *decoder, const uint8_t *descriptor) {
    for (const uint8_t *point = descriptor + 5; point <= descriptor + 10; point += 5) {
        AUTO_FREE char *gamma =
            point[4] == 0xFF ? xstrdup("not given") : xasprintf("%.2f", 1 + point[4] / 100.0);
        if (point[0] != 0)
            decoder_add(decoder, point, 5, "white_point", "number %u, x %.4f, y %.4f, gamma %s",
                        point[0], (point[2] << 2 | (point[1] >> 2 & 3)) / 1024.0,
                        (point[3] << 2 | (point[1] & 3)) / 1024.0, gamma);
    }
}

static void decode_colour_management(Decoder *decoder, const uint8_t *descriptor) {
    for (Colour colour = 0; colour < COLOUR_WHITE; colour++) {
        const uint8_t *at = descriptor + 6 + 4 * (size_t)colour;
        decoder_add(decoder, at, 4, "colour_management", "%s a3 %.2f, a2 %.2f",
                    colour_names[colour], (int16_t)edid_number(at, 2) / 100.0,
                    (int16_t)edid_number(at + 2, 2) / 100.0);
    }
}

static void decode_other(Decoder *decoder, const uint8_t *descriptor, int tag) {
    if (descriptor_is_free(descriptor)) {
        decoder_add(decoder, descriptor, DESCRIPTOR_SIZE, "free", "%s",
                    tag == TAG_DUMMY ? "dummy" : "all zeros");
        return;
    }
    decoder_add(decoder, descriptor, DESCRIPTOR_DATA, "tag", "0x%02X (%s), %d bytes", (unsigned)tag,
                tag <= TAG_LAST_VENDOR ? "the manufacturer's own" : "reserved",
                DESCRIPTOR_TEXT_LENGTH);
    decoder_add_hex(decoder, descriptor + DESCRIPTOR_DATA, DESCRIPTOR_TEXT_LENGTH, "data");
}

void decode_descriptor(Decoder *decoder, const uint8_t *descriptor) {
    const uint8_t *data = descriptor + DESCRIPTOR_DATA;
    int tag = descriptor_tag(descriptor);
    switch (tag) {
    case TAG_TIMING:
        decode_dtd(decoder, descriptor);
        break;
    case TAG_SERIAL:
    case TAG_NAME:
        decoder_add_text(decoder, data, DESCRIPTOR_TEXT_LENGTH,
                         tag == TAG_NAME ? "name" : "serial_text");
        break;
    case TAG_TEXT:
        decoder_add_text(decoder, data, DESCRIPTOR_TEXT_LENGTH, "text")->summary = true;
        break;
    case TAG_RANGE_LIMITS:
        decode_range_limits(decoder, descriptor);
        break;
    case TAG_WHITE_POINTS:
        decode_white_points(decoder, descriptor);
        break;
    case TAG_STANDARD_TIMINGS:
        decode_standard_timings(decoder, data, 6);
        break;
    case TAG_COLOUR_MANAGEMENT:
        decode_colour_management(decoder, descriptor);
        break;
    case TAG_CVT_CODES:
        decode_cvt_codes(decoder, data + 1, 4);
        break;
    case TAG_ESTABLISHED_TIMINGS:
        decode_established_timings(decoder, data + 1, ESTABLISHED_3_SIZE, mode_from_established_3);
        break;
    default:
        decode_other(decoder, descriptor, tag);
    }
}
