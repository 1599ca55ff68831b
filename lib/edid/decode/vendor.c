/* Vendors' data blocks, told apart by their OUI. */
#include "lib/edid/cta.h"
#include "lib/edid/decode/blocks.h"
#include "lib/edid/displayid.h"

static const struct {
    uint32_t oui;
    const char *name;
} vendors[] = {
    {OUI_AMD, "AMD"},
    {0x00044B, "NVIDIA"},
    {OUI_HDMI, "HDMI"},
    {0x000C6E, "ASUS"},
    {0x0010FA, "Apple"},
    {0x0014B9, "MStar"},
    {OUI_DOLBY, "Dolby"},
    {0x00E047, "InFocus"},
    {0x00E04C, "Realtek"},
    {OUI_HDR_VIVID, "HDR Vivid"},
    {0x1ABBFB, "UHD Alliance"},
    {OUI_VESA, "VESA"},
    {OUI_HDR10_PLUS, "HDR10+"},
    {OUI_HDMI_FORUM, "HDMI Forum"},
    {OUI_MICROSOFT, "Microsoft"},
};

static void decode_dolby_audio(Decoder *decoder, const DataBlock *block) {
    static const char *const zones[] = {"centre", "surround", "height"};
    static const Layout layout[] = {
        {"version", 3, 0x07, .plus = 1},
        {"speaker_zones", 3, 0x70, BITS(zones)},
        {"headphones_only", 3, 0x80, .form = FORM_FLAG},
        {"mat_48_khz_pcm_only", 4, 0x01, .form = FORM_FLAG},
    };
    decode_layout(decoder, block->payload, block->length, NAMES(layout));
}

static void decode_microsoft(Decoder *decoder, const DataBlock *block) {
    static const char *const uses[] = {NULL,
                                       "test equipment",
                                       "generic",
                                       "television",
                                       "office",
                                       "gaming",
                                       "presentation",
                                       "virtual reality",
                                       "augmented reality",
                                       [16] = "video wall",
                                       "medical imaging",
                                       "dedicated gaming",
                                       "video monitor",
                                       "accessory"};
    static const Layout layout[] = {
        {"version", 3, 0xFF, .form = FORM_NUMBER},
        {"desktop_use", 4, 0x40, .form = FORM_FLAG},
        {"third_party_use", 4, 0x20, .form = FORM_FLAG},
        {"primary_use", 4, 0x1F, CHOICE(uses)},
    };
    decode_layout(decoder, block->payload, block->length, NAMES(layout));
    decoder_add_uuid(decoder, block->payload + 5, "container_id");
}

static void decode_vesa(Decoder *decoder, const DataBlock *block) {
    static const char *const types[] = {"eDP", "DisplayPort"};
    static const char *const colours[] = {"sRGB", "native"};
    static const char *const links[] = {"none", "2 links", "4 links"};
    static const Layout layout[] = {
        {"interface", 3, 0x07, CHOICE(types)},
        {"default_colours", 3, 0x80, CHOICE(colours)},
        {"segment_overlap", 4, 0x0F, .unit = "pixels"},
        {"multi_sst", 4, 0x60, CHOICE(links)},
    };
    const uint8_t *p = block->payload;
    decode_layout(decoder, p, block->length, NAMES(layout));
    if (block->length >= 7)
        decoder_add(decoder, p + 5, 2, "dsc_bits_per_pixel", "%g",
                    (p[5] & 0x3F) + (p[6] & 0xF) / 16.0);
}

/* Those whose layout is known. The lengths include the OUI. */
static const struct {
    unsigned tag;
    uint32_t oui;
    size_t min_length;
    DataBlockDecoder *decode;
} kinds[] = {
    {CTA_VENDOR, OUI_HDMI, 5, decode_hdmi},
    {CTA_VENDOR, OUI_HDMI_FORUM, 5, decode_hdmi_forum},
    {CTA_VENDOR, OUI_AMD, 7, decode_freesync},
    {CTA_VENDOR, OUI_MICROSOFT, 21, decode_microsoft},
    {CTA_VENDOR_VIDEO, OUI_HDR10_PLUS, 4, decode_hdr10_plus},
    {CTA_VENDOR_VIDEO, OUI_DOLBY, 10, decode_dolby_vision},
    {CTA_VENDOR_AUDIO, OUI_DOLBY, 4, decode_dolby_audio},
    {DISPLAYID_VENDOR_2, OUI_VESA, 5, decode_vesa},
};

static const char *vendor_name(uint32_t oui) {
    for (size_t i = 0; i < ARRAY_SIZE(vendors); i++)
        if (vendors[i].oui == oui)
            return vendors[i].name;
    return NULL;
}

static void decode_vendor(Decoder *decoder, const DataBlock *block, uint32_t oui) {
    const char *name = vendor_name(oui);
    decoder_add(decoder, block->payload, 3, "oui", "%02X-%02X-%02X%s%s%s", oui >> 16,
                oui >> 8 & 0xFF, oui & 0xFF, name ? " (" : "", name ? name : "", name ? ")" : "");
    for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
        if (kinds[i].tag == block->tag && kinds[i].oui == oui) {
            if (block->length >= kinds[i].min_length)
                kinds[i].decode(decoder, block);
            return;
        }
    if (block->length > 3)
        decoder_add_hex(decoder, block->payload + 3, block->length - 3, "data");
    if (block->length > 3 && !name)
        decoder_mark_undecoded(decoder, decoder->block + block->start);
}

void decode_cta_vendor(Decoder *decoder, const DataBlock *block) {
    decode_vendor(decoder, block, cta_vendor(block));
}

/* DisplayID puts the high byte first, but Apple's displays use both orders. */
void decode_displayid_vendor(Decoder *decoder, const DataBlock *block) {
    uint32_t reversed = edid_number(block->payload, 3);
    uint32_t oui = __builtin_bswap32(reversed) >> 8;
    decode_vendor(decoder, block, !vendor_name(oui) && vendor_name(reversed) ? reversed : oui);
}
