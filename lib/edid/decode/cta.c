/* CTA-861 extensions, with the HDMI data blocks that live in them. */
#include <math.h>

#include "lib/base/text.h"
#include "lib/edid/cta.h"
#include "lib/edid/decode/blocks.h"

/* Runs of video identification codes (VICs) that share a picture; a rate of 0 ends a run. */
static const struct {
    unsigned first;
    const char *picture;
    uint8_t rates[8];
} video_codes[] = {
    /* clang-format off */
    {1, "640x480", {60}}, {2, "720x480", {60, 60}}, {4, "1280x720", {60}},
    {5, "1920x1080i", {60}}, {6, "1440x480i", {60, 60}}, {8, "1440x240", {60, 60}},
    {10, "2880x480i", {60, 60}}, {12, "2880x240", {60, 60}}, {14, "1440x480", {60, 60}},
    {16, "1920x1080", {60}}, {17, "720x576", {50, 50}}, {19, "1280x720", {50}},
    {20, "1920x1080i", {50}}, {21, "1440x576i", {50, 50}}, {23, "1440x288", {50, 50}},
    {25, "2880x576i", {50, 50}}, {27, "2880x288", {50, 50}}, {29, "1440x576", {50, 50}},
    {31, "1920x1080", {50, 24, 25, 30}}, {35, "2880x480", {60, 60}}, {37, "2880x576", {50, 50}},
    {39, "1920x1080i", {50, 100}}, {41, "1280x720", {100}}, {42, "720x576", {100, 100}},
    {44, "1440x576i", {100, 100}}, {46, "1920x1080i", {120}}, {47, "1280x720", {120}},
    {48, "720x480", {120, 120}}, {50, "1440x480i", {120, 120}}, {52, "720x576", {200, 200}},
    {54, "1440x576i", {200, 200}}, {56, "720x480", {240, 240}}, {58, "1440x480i", {240, 240}},
    {60, "1280x720", {24, 25, 30}}, {63, "1920x1080", {120, 100}},
    {65, "1280x720", {24, 25, 30, 50, 60, 100, 120}},
    {72, "1920x1080", {24, 25, 30, 50, 60, 100, 120}},
    {79, "1680x720", {24, 25, 30, 50, 60, 100, 120}},
    {86, "2560x1080", {24, 25, 30, 50, 60, 100, 120}},
    {93, "3840x2160", {24, 25, 30, 50, 60}}, {98, "4096x2160", {24, 25, 30, 50, 60}},
    {103, "3840x2160", {24, 25, 30, 50, 60}}, {108, "1280x720", {48, 48}},
    {110, "1680x720", {48}}, {111, "1920x1080", {48, 48}}, {113, "2560x1080", {48}},
    {114, "3840x2160", {48}}, {115, "4096x2160", {48}},
    {116, "3840x2160", {48, 100, 120, 100, 120}},
    {121, "5120x2160", {24, 25, 30, 48, 50, 60, 100}}, {193, "5120x2160", {120}},
    {194, "7680x4320", {24, 25, 30, 48, 50, 60, 100, 120}},
    {202, "7680x4320", {24, 25, 30, 48, 50, 60, 100, 120}},
    {210, "10240x4320", {24, 25, 30, 48, 50, 60, 100, 120}}, {218, "4096x2160", {100, 120}},
    /* clang-format on */
};

static void decode_video(Decoder *decoder, const DataBlock *block) {
    for (const uint8_t *at = block->payload; at < block->payload + block->length; at++) {
        /* Only the first 64 codes can carry the native bit. */
        bool native = *at > 128 && *at <= 192;
        unsigned code = native ? *at - 128U : *at;
        AUTO_TEXT Text mode = {0};
        for (size_t i = 0; i < ARRAY_SIZE(video_codes); i++) {
            unsigned step = code - video_codes[i].first;
            if (step < ARRAY_SIZE(video_codes[i].rates) && video_codes[i].rates[step])
                text_addf(&mode, ", %s@%u", video_codes[i].picture, video_codes[i].rates[step]);
        }
        decoder_add(decoder, at, 1, "mode", "VIC %u%s%s", code, text_string(&mode),
                    native ? ", native" : "");
    }
}

static void decode_audio(Decoder *decoder, const DataBlock *block) {
    static const char *const formats[] = {
        "reserved", "LPCM", "AC-3",   "MPEG-1", "MP3", "MPEG-2", "AAC LC",  "DTS",
        "ATRAC",    "DSD",  "E-AC-3", "DTS-HD", "MAT", "DST",    "WMA Pro", "extended"};
    static const char *const rates[] = {"32", "44.1", "48", "88.2", "96", "176.4", "192"};
    static const char *const depths[] = {"16", "20", "24"};
    for (size_t i = 0; i + 3 <= block->length; i += 3) {
        const uint8_t *at = block->payload + i;
        unsigned format = at[0] >> 3 & 0xF;
        decoder_add(decoder, at, 1, "format", "%s, %d channels", formats[format], (at[0] & 7) + 1);
        decoder_add_bits(decoder, at + 1, "rates_khz", NAMES(rates));
        if (format == 1)
            decoder_add_bits(decoder, at + 2, "sample_bits", NAMES(depths));
        else if (format >= 2 && format <= 8)
            decoder_add(decoder, at + 2, 1, "max_bit_rate", "%d kbit/s", at[2] * 8);
        else if (format == 15)
            decoder_add(decoder, at + 2, 1, "extended_format", "%d", at[2] >> 3);
    }
}

static void decode_speakers(Decoder *decoder, const DataBlock *block) {
    static const char *const speakers[] = {
        "FL/FR",   "LFE1",        "FC",        "BL/BR", "BC",       "FLc/FRc", "RLC/RRC",
        "FLw/FRw", "TpFL/TpFR",   "TpC",       "TpFC",  "LS/RS",    "LFE2",    "TpBC",
        "SiL/SiR", "TpSiL/TpSiR", "TpBL/TpBR", "BtFC",  "BtFL/BtFR"};
    decoder_add_bits(decoder, block->payload, "present", NAMES(speakers));
}

static void decode_hdmi(Decoder *decoder, const uint8_t *p, size_t length) {
    static const char *const features[] = {"dual-link DVI", [3] = "deep colour in YCbCr 4:4:4",
                                           "30-bit colour", "36-bit colour",
                                           "48-bit colour", "audio information"};
    if (length >= 5)
        decoder_add(decoder, p + 3, 2, "hdmi_address", "%x.%x.%x.%x", (p[3] & 0xF0U) >> 4,
                    p[3] & 0xFU, (p[4] & 0xF0U) >> 4, p[4] & 0xFU)
            ->summary = true;
    if (length >= 6)
        decoder_add_bits(decoder, p + 5, "features", NAMES(features));
    if (length >= 7 && p[6])
        decoder_add(decoder, p + 6, 1, "max_tmds_clock", "%d MHz", p[6] * 5);
    if (length >= 8)
        decoder_add_hex(decoder, p + 7, length - 7, "data");
}

static void decode_hdmi_forum(Decoder *decoder, const uint8_t *p, size_t length) {
    if (length >= 5 && p[4])
        decoder_add(decoder, p + 4, 1, "max_tmds_rate", "%d MHz", p[4] * 5);
    if (length >= 6)
        decoder_add_flag(decoder, p + 5, 0x80, "scdc");
    if (length >= 7)
        decoder_add_hex(decoder, p + 6, length - 6, "data");
}

static void decode_vendor(Decoder *decoder, const DataBlock *block) {
    uint32_t oui = cta_vendor(block);
    const uint8_t *p = block->payload;
    bool hdmi = block->tag == CTA_VENDOR && oui == OUI_HDMI;
    bool forum = block->tag == CTA_VENDOR && oui == OUI_HDMI_FORUM;
    decoder_add(decoder, p, 3, "oui", "%02X-%02X-%02X%s", p[2], p[1], p[0],
                hdmi    ? " (HDMI)"
                : forum ? " (HDMI Forum)"
                        : "");
    if (hdmi)
        decode_hdmi(decoder, p, block->length);
    else if (forum)
        decode_hdmi_forum(decoder, p, block->length);
    else if (block->length > 3)
        decoder_add_hex(decoder, p + 3, block->length - 3, "data");
}

static void decode_video_capability(Decoder *decoder, const DataBlock *block) {
    static const char *const scans[] = {"no data", "overscanned", "underscanned", "either"};
    static const char *const ranges[] = {[6] = "RGB", "YCbCr"};
    const uint8_t *p = block->payload;
    decoder_add_bits(decoder, p, "selectable_range", NAMES(ranges));
    decoder_add_choice(decoder, p, "preferred_scan", *p >> 4 & 3, NAMES(scans));
    decoder_add_choice(decoder, p, "it_scan", *p >> 2 & 3, NAMES(scans));
    decoder_add_choice(decoder, p, "ce_scan", *p & 3, NAMES(scans));
}

static void decode_colorimetry(Decoder *decoder, const DataBlock *block) {
    static const char *const spaces[] = {
        "xvYCC601",     "xvYCC709",    "sYCC601",     "opYCC601",     "opRGB",
        "BT.2020 cYCC", "BT.2020 YCC", "BT.2020 RGB", [14] = "ICtCp", "DCI-P3"};
    decoder_add_bits(decoder, block->payload, "colour_spaces", NAMES(spaces));
}

static void decode_hdr_static(Decoder *decoder, const DataBlock *block) {
    static const char *const curves[] = {"SDR gamma", "HDR gamma", "PQ (ST 2084)", "HLG"};
    static const char *const types[] = {"type 1"};
    const uint8_t *p = block->payload;
    decoder_add_bits(decoder, p, "hdr_curves", NAMES(curves))->summary = true;
    decoder_add_bits(decoder, p + 1, "metadata", NAMES(types));
    if (block->length < 3 || p[2] == 0)
        return;
    double peak = 50 * exp2(p[2] / 32.0);
    decoder_add(decoder, p + 2, 1, "max_luminance", "%.1f nits", peak);
    if (block->length >= 4 && p[3])
        decoder_add(decoder, p + 3, 1, "max_average_luminance", "%.1f nits",
                    50 * exp2(p[3] / 32.0));
    if (block->length >= 5)
        decoder_add(decoder, p + 4, 1, "min_luminance", "%.3f nits",
                    peak * pow(p[4] / 255.0, 2) / 100);
}

static void decode_hdr_dynamic(Decoder *decoder, const DataBlock *block) {
    const uint8_t *p = block->payload;
    for (size_t i = 0; i + 3 <= block->length; i += p[i] + 1U)
        decoder_add(decoder, p + i + 1, 2, "metadata", "type %u", edid_number(p + i + 1, 2));
}

static void decode_override(Decoder *decoder, const DataBlock *block) {
    decoder_add(decoder, block->payload, 1, "extensions", "%u", block->payload[0]);
}

static const DataBlockKind kinds[] = {
    {CTA_AUDIO, 3, "audio", decode_audio},
    {CTA_VIDEO, 1, "video", decode_video},
    {CTA_VENDOR, 3, "vendor", decode_vendor},
    {CTA_SPEAKERS, 3, "speakers", decode_speakers},
    {CTA_VIDEO_CAPABILITY, 1, "video capability", decode_video_capability},
    {CTA_VENDOR_VIDEO, 3, "vendor video", decode_vendor},
    {CTA_COLORIMETRY, 2, "colorimetry", decode_colorimetry},
    {CTA_HDR_STATIC, 2, "HDR static", decode_hdr_static},
    {CTA_HDR_DYNAMIC, 3, "HDR dynamic", decode_hdr_dynamic},
    {CTA_VIDEO_420, 1, "4:2:0 video", decode_video},
    {CTA_EEODB, 1, "HF-EEODB", decode_override},
};

void decode_cta(Decoder *decoder) {
    static const char *const features[] = {
        [4] = "YCbCr 4:2:2", "YCbCr 4:4:4", "basic audio", "underscan"};
    const uint8_t *extension = decoder->block;
    decoder_add(decoder, extension + CTA_REVISION, 1, "revision", "%u", extension[CTA_REVISION]);
    decoder_add(decoder, extension + CTA_TIMINGS_START, 1, "timings_start", "0x%02X",
                extension[CTA_TIMINGS_START]);
    if (extension[CTA_REVISION] >= 2) {
        decoder_add_bits(decoder, extension + CTA_FLAGS, "features", NAMES(features));
        decoder_add(decoder, extension + CTA_FLAGS, 1, "native_timings", "%d",
                    extension[CTA_FLAGS] & 0xF);
    }
    for (DataBlock block = {0}; cta_next_data_block(extension, &block);)
        decode_data_block(decoder, &block, NAMES(kinds));
    unsigned number = 0;
    for (size_t at = 0; (at = cta_next_descriptor(extension, at)) > 0;) {
        decoder_group(decoder, "descriptor %u", ++number);
        decode_descriptor(decoder, extension + at);
    }
}
