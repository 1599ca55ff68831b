/* CTA-861 extensions and their data blocks. */
#include "lib/edid/cta.h"
#include "lib/edid/decode/blocks.h"
#include "lib/edid/displayid.h"

static void decode_video(Decoder *decoder, const DataBlock *block) {
    for (const uint8_t *at = block->payload; at < block->payload + block->length; at++) {
        Mode mode = mode_from_video_code(*at);
        decode_mode(decoder, at, "mode", &mode);
    }
}

static void decode_420_map(Decoder *decoder, const DataBlock *block) {
    if (block->length == 0)
        decoder_add(decoder, block->payload - 1, 1, "also_420", "every mode of the video blocks");
    for (size_t bit = 0; bit < 8 * block->length; bit++)
        if (block->payload[bit / 8] >> bit % 8 & 1)
            decode_listed_mode(decoder, block->payload + bit / 8, "also_420", bit);
}

/* A short video reference: a VIC, or the number of a timing elsewhere in the EDID. */
static void decode_reference(Decoder *decoder, const uint8_t *at, const char *name) {
    Mode mode = mode_from_vic(*at);
    if (*at > 128 && *at <= 144)
        decoder_add(decoder, at, 1, name, "detailed timing %d", *at - 128);
    else if (*at > 144 && *at <= 160)
        decoder_add(decoder, at, 1, name, "type VII or X timing %d", *at - 144);
    else if (*at > 160 && *at <= 175)
        decoder_add(decoder, at, 1, name, "the first video format, at rate %d", *at - 160);
    else if (*at == 254)
        decoder_add(decoder, at, 1, name, "the first type VIII timing");
    else
        decode_mode(decoder, at, name, &mode);
}

static void decode_preferences(Decoder *decoder, const DataBlock *block) {
    for (size_t i = 0; i < block->length; i++)
        decode_reference(decoder, block->payload + i, "preferred");
}

static void decode_native(Decoder *decoder, const DataBlock *block) {
    const uint8_t *p = block->payload;
    decode_reference(decoder, p, "native");
    if (block->length < 6 || !(p[1] & 1))
        return;
    double unit = p[1] & 0x80 ? 1 : 0.1;
    decoder_add(decoder, p + 1, 5, "image_size", "%.1f x %.1f mm", edid_number(p + 2, 2) * unit,
                edid_number(p + 4, 2) * unit);
}

static void decode_as_displayid(Decoder *decoder, const DataBlock *block) {
    DataBlock inner;
    if (!cta_as_displayid(block, &inner))
        return;
    decoder_add(decoder, block->payload, 1, "revision", "%d", inner.revision & 7);
    (inner.tag == DISPLAYID_TYPE_VII ? decode_displayid_timings : decode_displayid_modes)(decoder,
                                                                                          &inner);
}

static void decode_infoframes(Decoder *decoder, const DataBlock *block) {
    static const char *const types[] = {NULL,    "vendor",      "AVI",      "source product",
                                        "audio", "MPEG source", "NTSC VBI", "dynamic range"};
    const uint8_t *p = block->payload;
    decoder_add(decoder, p, 2, "vendor_frames_at_once", "%d", p[1] + 1);
    for (size_t at = 2 + (size_t)(p[0] >> 5); at < block->length;) {
        unsigned type = p[at] & 0x1F;
        size_t size = (type == 1 ? 4U : 1U) + (p[at] >> 5);
        if (at + size > block->length)
            return;
        decoder_add_choice(decoder, p + at, "infoframe", type, NAMES(types));
        if (size > 1)
            decoder_add_hex(decoder, p + at + 1, size - 1,
                            type == 1 ? "oui_and_payload" : "payload");
        at += size;
    }
}

static void decode_audio(Decoder *decoder, const DataBlock *block) {
    static const char *const formats[] = {
        "reserved", "LPCM", "AC-3",   "MPEG-1", "MP3", "MPEG-2", "AAC LC",  "DTS",
        "ATRAC",    "DSD",  "E-AC-3", "DTS-HD", "MAT", "DST",    "WMA Pro", "extended"};
    static const char *const rates[] = {"32", "44.1", "48", "88.2", "96", "176.4", "192"};
    static const char *const depths[] = {"16", "20", "24"};
    static const char *const object_audio[] = {"joint object coding", "with ACMOD28"};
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
        else if (format == 10)
            decoder_add_bits(decoder, at + 2, "options", NAMES(object_audio));
        else
            decoder_add(decoder, at + 2, 1, "format_value", "0x%02X", at[2]);
    }
}

static void decode_speakers(Decoder *decoder, const DataBlock *block) {
    static const char *const speakers[] = {
        "FL/FR",   "LFE1",        "FC",        "BL/BR", "BC",       "FLc/FRc", "RLC/RRC",
        "FLw/FRw", "TpFL/TpFR",   "TpC",       "TpFC",  "LS/RS",    "LFE2",    "TpBC",
        "SiL/SiR", "TpSiL/TpSiR", "TpBL/TpBR", "BtFC",  "BtFL/BtFR"};
    decoder_add_bits(decoder, block->payload, "present", NAMES(speakers));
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
    static const char *const spaces[] = {"xvYCC601",    "xvYCC709",    "sYCC601",
                                         "opYCC601",    "opRGB",       "BT.2020 cYCC",
                                         "BT.2020 YCC", "BT.2020 RGB", [12] = "default RGB",
                                         "sRGB",        "ICtCp",       "DCI-P3"};
    static const char *const profiles[] = {"MD0", "MD1", "MD2", "MD3"};
    decoder_add_bits(decoder, block->payload, "colour_spaces", NAMES(spaces));
    if (block->payload[1] & 0xF)
        decoder_add_bits(decoder, block->payload + 1, "gamut_metadata", NAMES(profiles));
}

static void decode_override(Decoder *decoder, const DataBlock *block) {
    decoder_add(decoder, block->payload, 1, "extensions", "%u", block->payload[0]);
}

static const DataBlockKind kinds[] = {
    {0, 0, "reserved", NULL},
    {CTA_AUDIO, 3, "audio", decode_audio},
    {CTA_VIDEO, 1, "video", decode_video},
    {CTA_VENDOR, 3, "vendor", decode_cta_vendor},
    {CTA_SPEAKERS, 3, "speakers", decode_speakers},
    {5, 0, "VESA transfer curve", NULL},
    {6, 0, "video formats", NULL},
    {CTA_VIDEO_CAPABILITY, 1, "video capability", decode_video_capability},
    {CTA_VENDOR_VIDEO, 3, "vendor video", decode_cta_vendor},
    {CTA_EXTENDED + 0x02, 0, "VESA display device", NULL},
    {CTA_EXTENDED + 0x03, 0, "VESA video timings", NULL},
    {CTA_EXTENDED + 0x04, 0, "HDMI video", NULL},
    {CTA_COLORIMETRY, 2, "colorimetry", decode_colorimetry},
    {CTA_HDR_STATIC, 2, "HDR static", decode_hdr_static},
    {CTA_HDR_DYNAMIC, 3, "HDR dynamic", decode_hdr_dynamic},
    {CTA_NATIVE_RESOLUTION, 1, "native resolution", decode_native},
    {CTA_PREFERENCE, 1, "video preference", decode_preferences},
    {CTA_VIDEO_420, 1, "4:2:0 video", decode_video},
    {CTA_MAP_420, 0, "4:2:0 capability map", decode_420_map},
    {CTA_EXTENDED + 0x10, 0, "miscellaneous audio", NULL},
    {CTA_VENDOR_AUDIO, 3, "vendor audio", decode_cta_vendor},
    {CTA_HDMI_AUDIO, 0, "HDMI audio", NULL},
    {CTA_ROOM, 0, "room configuration", NULL},
    {CTA_SPEAKER_LOCATION, 0, "speaker locations", NULL},
    {CTA_EXTENDED + 0x20, 2, "InfoFrames", decode_infoframes},
    {CTA_EXTENDED + 0x21, 0, "product information", NULL},
    {CTA_EXTENDED + DISPLAYID_TYPE_VII, 21, "type VII timings", decode_as_displayid},
    {CTA_EXTENDED + DISPLAYID_TYPE_VIII, 2, "type VIII timings", decode_as_displayid},
    {CTA_EXTENDED + DISPLAYID_TYPE_X, 7, "type X timings", decode_as_displayid},
    {CTA_EEODB, 1, "HF-EEODB", decode_override},
    {CTA_HDMI_SINK, 4, "HDMI Forum sink", decode_hdmi_forum},
    {CTA_TONE_MAPPING, 0, "HDMI tone mapping", NULL},
};

void decode_cta_block(Decoder *decoder, const DataBlock *block) {
    decode_data_block(decoder, block, NAMES(kinds));
}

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
        decode_cta_block(decoder, &block);
    unsigned number = 0;
    for (size_t at = 0; (at = cta_next_descriptor(extension, at)) > 0;) {
        decoder_group(decoder, "descriptor %u", ++number);
        decode_descriptor(decoder, extension + at);
    }
}
