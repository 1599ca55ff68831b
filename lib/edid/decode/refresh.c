/* The data blocks of variable refresh, HDMI's aside. */
#include "lib/edid/decode/blocks.h"

/* AMD does not publish the layout. Flags whose meaning is not known are shown as numbers. */
void decode_freesync(Decoder *decoder, const DataBlock *block) {
    static const Layout layout[] = {
        {"version", 3, 0xFF, .form = FORM_NUMBER},   {"capabilities", 4, 0xFF, .form = FORM_HEX},
        {"min_refresh", 5, 0xFF, .unit = "Hz"},      {"max_refresh", 6, 0xFF, .unit = "Hz"},
        {"control_code", 7, 0xFF, .form = FORM_HEX}, {"hdr_flags", 8, 0xFF, .form = FORM_HEX},
    };
    const uint8_t *p = block->payload;
    decode_layout(decoder, p, block->length, NAMES(layout));
    if (p[6] > 0)
        decoder_note_range(decoder, "FreeSync", p[5], p[6]);
    if (block->length >= 13 && p[9]) {
        decoder_add(decoder, p + 9, 1, "max_luminance", "%.1f nits", coded_max_nits(p[9]));
        decoder_add(decoder, p + 10, 1, "min_luminance", "%.3f nits", coded_min_nits(p[10], p[9]));
    }
    if (block->length >= 13 && p[8] & 4 && p[11]) {
        decoder_add(decoder, p + 11, 1, "max_undimmed_luminance", "%.1f nits",
                    coded_max_nits(p[11]));
        decoder_add(decoder, p + 12, 1, "min_undimmed_luminance", "%.3f nits",
                    coded_min_nits(p[12], p[11]));
    } else if (block->length >= 13 && (p[11] || p[12])) {
        decoder_add_hex(decoder, p + 11, 2, "private");
    }
    /* Version 3 states the top again in ten bits, as one byte stops at 255 Hz. */
    unsigned max_hz = p[3] >= 3 && block->length >= 15 ? edid_number(p + 13, 2) & 0x3FF : 0;
    if (max_hz > 0)
        decoder_add(decoder, p + 13, 2, "extended_max_refresh", "%u Hz", max_hz);
    if (max_hz > 0 && max_hz != p[6])
        decoder_note_range(decoder, "FreeSync 3", p[5], max_hz);
    decode_remainder(decoder, block, "private");
}

void decode_adaptive_sync(Decoder *decoder, const DataBlock *block) {
    static const char *const totals[] = {"fixed average", "fixed average or adaptive"};
    static const char *const inverted[] = {"yes", "no"};
    static const Layout layout[] = {
        {"native_range", 0, 0x01, .form = FORM_FLAG},
        {"v_total", 0, 0x0C, CHOICE(totals)},
        {"seamless", 0, 0x10, CHOICE(inverted)},
        {"steady_on_increase", 0, 0x02, .form = FORM_FLAG},
        {"steady_on_decrease", 0, 0x20, .form = FORM_FLAG},
        {"max_frame_increase", 1, 0xFF, .scale = 0.25, .unit = "ms"},
        {"min_refresh", 2, 0xFF, .unit = "Hz"},
        {"max_refresh", 3, 0x3FF, .plus = 1, .unit = "Hz"},
        {"max_frame_decrease", 5, 0xFF, .scale = 0.25, .unit = "ms"},
    };
    size_t size = 6 + (size_t)(block->revision >> 4 & 7);
    for (size_t at = 0; at + size <= block->length; at += size) {
        const uint8_t *p = block->payload + at;
        decode_layout(decoder, p, size, NAMES(layout));
        decoder_note_range(decoder, "Adaptive-Sync", p[2], (edid_number(p + 3, 2) & 0x3FF) + 1);
    }
}

void decode_dynamic_range(Decoder *decoder, const DataBlock *block) {
    static const Layout layout[] = {
        {"min_clock", 0, 0xFFFFFF, .plus = 1, .scale = 0.001, .unit = "MHz"},
        {"max_clock", 3, 0xFFFFFF, .plus = 1, .scale = 0.001, .unit = "MHz"},
        {"seamless", 8, 0x80, .form = FORM_FLAG},
        {"min_refresh", 6, 0xFF, .unit = "Hz"},
    };
    const uint8_t *p = block->payload;
    unsigned max_hz = edid_number(p + 7, 2) & (block->revision & 7 ? 0x3FF : 0xFF);
    decode_layout(decoder, p, block->length, NAMES(layout));
    decoder_add(decoder, p + 7, 2, "max_refresh", "%u Hz", max_hz);
    if (max_hz > 0)
        decoder_note_range(decoder, "DisplayID", p[6], max_hz);
}
