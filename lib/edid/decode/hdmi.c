/* The data blocks of HDMI 1.4 and of the HDMI Forum. */
#include "lib/edid/hdmi.h"
#include "lib/edid/decode/blocks.h"

static const char *const structures[] = {"frame packing",
                                         "field alternative",
                                         "line alternative",
                                         "side by side (full)",
                                         "L + depth",
                                         "L + depth + graphics",
                                         "top and bottom",
                                         [8] = "side by side (half)",
                                         [15] = "side by side (quincunx)"};

static void decode_latency(Decoder *decoder, Bytes latency) {
    static const char *const names[] = {"video_latency", "audio_latency",
                                        "interlaced_video_latency", "interlaced_audio_latency"};
    for (size_t i = 0; i < MIN(latency.size, ARRAY_SIZE(names)); i++) {
        const uint8_t *at = latency.data + i;
        if (*at == 0 || *at == 0xFF)
            decoder_add(decoder, at, 1, names[i], "%s", *at ? "no output" : "not given");
        else
            decoder_add(decoder, at, 1, names[i], "%d ms", 2 * (*at - 1));
    }
}

/* Its two bitmaps come high byte first. */
static void decode_stereo(Decoder *decoder, Bytes stereo, unsigned bitmaps) {
    const uint8_t *p = stereo.data;
    size_t at = 0;
    if ((bitmaps == 1 || bitmaps == 2) && stereo.size >= 2) {
        for (unsigned bit = 0; bit < 16; bit++)
            if (p[1 - bit / 8] >> bit % 8 & 1)
                decoder_add_choice(decoder, p + 1 - bit / 8, "3d_structure", bit,
                                   NAMES(structures));
        at = 2;
    }
    if (bitmaps == 2 && stereo.size >= 4) {
        for (unsigned bit = 0; bit < 16; bit++)
            if (p[3 - bit / 8] >> bit % 8 & 1)
                decode_listed_mode(decoder, p + 3 - bit / 8, "3d_mode", bit);
        at = 4;
    }
    for (; at < stereo.size; at++) {
        unsigned structure = p[at] & 0xF;
        decode_listed_mode(decoder, p + at, "3d_extra_mode", p[at] >> 4);
        decoder_add_choice(decoder, p + at, "3d_extra_structure", structure, NAMES(structures));
        if (structure >= 8 && ++at < stereo.size)
            decoder_add(decoder, p + at, 1, "3d_subsampling_code", "%d", p[at] >> 4);
    }
}

void decode_hdmi(Decoder *decoder, const DataBlock *block) {
    static const char *const features[] = {"dual-link DVI", [3] = "deep colour in YCbCr 4:4:4",
                                           "30-bit colour", "36-bit colour",
                                           "48-bit colour", "audio information"};
    static const char *const contents[] = {"graphics", "photo", "cinema", "game"};
    static const char *const sizes[] = {NULL, "only an aspect ratio", "in cm", "in units of 5 cm"};
    static const Layout layout[] = {
        {"features", 5, 0xFF, BITS(features)},
        {"max_tmds_clock", HDMI_TMDS_RATE, 0xFF, .scale = HDMI_MHZ_PER_UNIT, .unit = "MHz",
         .optional = true},
        {"content_types", 7, 0x0F, BITS(contents)},
    };
    static const Layout video[] = {
        {"3d", 0, 0x80, .form = FORM_FLAG},
        {"screen_size_is", 0, 0x18, CHOICE(sizes), .optional = true},
        {"hdmi_vics", 1, 0xE0, .form = FORM_NUMBER},
    };
    const uint8_t *p = block->payload;
    decoder_add(decoder, p + 3, 2, "hdmi_address", "%x.%x.%x.%x", (p[3] & 0xF0U) >> 4, p[3] & 0xFU,
                (p[4] & 0xF0U) >> 4, p[4] & 0xFU)
        ->summary = true;
    decode_layout(decoder, p, block->length, NAMES(layout));
    HdmiParts parts = hdmi_parts(block);
    decode_latency(decoder, parts.latency);
    decode_layout(decoder, parts.video.data, parts.video.size, NAMES(video));
    for (size_t i = 0; i < parts.vics.size; i++) {
        const uint8_t *at = parts.vics.data + i;
        Mode mode = mode_from_hdmi_vic(*at);
        if (mode.width > 0)
            decoder_add(decoder, at, 1, "mode", "HDMI VIC %u, %ux%u@%u", *at, mode.width,
                        mode.height, mode.nominal_hz);
        else
            decoder_add(decoder, at, 1, "mode", "HDMI VIC %u", *at);
    }
    if (parts.stereo.size > 0)
        decode_stereo(decoder, parts.stereo, parts.video.data[0] >> 5 & 3);
}

static const char *const link_rates[] = {"none",
                                         "3 Gbit/s on 3 lanes",
                                         "6 Gbit/s on 3 lanes",
                                         "6 Gbit/s on 4 lanes",
                                         "8 Gbit/s on 4 lanes",
                                         "10 Gbit/s on 4 lanes",
                                         "12 Gbit/s on 4 lanes"};

static void decode_compression(Decoder *decoder, const DataBlock *block) {
    static const char *const features[] = {"10 bits",      "12 bits",     "16 bits",
                                           "any bit rate", [6] = "4:2:0", "DSC 1.2a"};
    static const char *const switching[] = {"to the lowest rate", "to the highest rate"};
    static const char *const slices[] = {"none",         "1 at 340 MHz", "2 at 340 MHz",
                                         "4 at 340 MHz", "8 at 340 MHz", "8 at 400 MHz",
                                         "12 at 400 MHz"};
    static const Layout layout[] = {
        {"dsc", 10, 0xFF, BITS(features)},
        {"quick_switching", 10, 0x30, BITS(switching), .optional = true},
        {"dsc_max_slices", 11, 0x0F, CHOICE(slices), .optional = true},
        {"dsc_max_frl_rate", 11, 0xF0, CHOICE(link_rates), .optional = true},
        {"dsc_chunk_bytes", 12, 0x3F, .plus = 1, .scale = 1024, .optional = true},
    };
    decode_layout(decoder, block->payload, block->length, NAMES(layout));
}

void decode_hdmi_forum(Decoder *decoder, const DataBlock *block) {
    static const char *const features[] = {"3D OSD disparity",    "3D dual view",
                                           "3D independent view", "scrambling at 340 MHz and below",
                                           "content depth",       "cable status",
                                           "read requests"};
    static const char *const depths[] = {"10", "12", "16"};
    static const char *const gaming[] = {
        "FAPA start", "auto low latency", "fast active period",    "negative M_VRR",
        "cinema VRR", "M delta",          "quick media switching", "FAPA end"};
    static const Layout layout[] = {
        {"version", 3, 0xFF, .form = FORM_NUMBER},
        {"max_tmds_rate", HDMI_FORUM_TMDS_RATE, 0xFF, .scale = HDMI_MHZ_PER_UNIT, .unit = "MHz",
         .optional = true},
        {"scdc", 5, 0x80, .form = FORM_FLAG},
        {"features", 5, 0x7F, BITS(features)},
        {"max_frl_rate", HDMI_FORUM_FRL, 0xF0, CHOICE(link_rates)},
        {"uhd_vics", 6, 0x08, .form = FORM_FLAG},
        {"deep_420_bits", 6, 0x07, BITS(depths)},
        {"refresh_features", 7, 0xFF, BITS(gaming)},
        {"vrr_min", 8, 0x3F, .unit = "Hz", .optional = true},
    };
    DataBlock forum;
    if (!hdmi_as_forum_block(block, &forum))
        return;
    const uint8_t *p = forum.payload;
    decode_layout(decoder, p, forum.length, NAMES(layout));
    unsigned max_hz = forum.length > 9 ? (p[8] & 0xC0U) << 2 | p[9] : 0;
    if (max_hz > 0)
        decoder_add(decoder, p + 8, 2, "vrr_max", "%u Hz", max_hz);
    if (forum.length > 8)
        decoder_note_range(decoder, "HDMI VRR", p[8] & 0x3F, max_hz);
    decode_compression(decoder, &forum);
}
