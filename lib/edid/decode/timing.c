/* Timings, which the base block, descriptors and extensions all hold. */
#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/edid/decode/blocks.h"

static void add_mode_name(Text *text, const Mode *mode) {
    text_addf(text, "%s%ux%u%s@%u%s", text->length > 0 ? ", " : "", mode->width, mode->height,
              mode->interlaced ? "i" : "", mode->nominal_hz,
              mode->reduced_blanking ? " reduced" : "");
}

static void decode_list(Decoder *decoder, const uint8_t *at, size_t size, const char *name,
                        const Modes *modes) {
    AUTO_TEXT Text list = {0};
    for (size_t i = 0; i < modes->count; i++)
        add_mode_name(&list, &modes->items[i]);
    decoder_add(decoder, at, size, name, "%s", list.length > 0 ? text_string(&list) : "none");
}

void decode_standard_timings(Decoder *decoder, const uint8_t *at, size_t count) {
    AUTO_MODES Modes modes = modes_of_standard_timings(decoder->base, at, count);
    decode_list(decoder, at, 2 * count, "standard_timings", &modes);
}

void decode_established_timings(Decoder *decoder, const uint8_t *at, size_t size,
                                Mode (*mode_of)(unsigned bit)) {
    AUTO_MODES Modes modes = modes_of_bitmap(decoder->base, at, size, mode_of);
    decode_list(decoder, at, size, "established_timings", &modes);
}

void decode_cvt_codes(Decoder *decoder, const uint8_t *at, size_t count) {
    static const unsigned preferred[] = {50, 60, 75, 85};
    static const char *const rates[] = {"60 Hz reduced", "85 Hz", "75 Hz", "60 Hz", "50 Hz"};
    for (const uint8_t *code = at; code < at + 3 * count; code += 3) {
        if (edid_number(code, 3) == 0)
            continue;
        Mode mode = mode_from_cvt_code(code, preferred[code[2] >> 5 & 3]);
        decode_list(decoder, code, 3, "cvt_timing", &(Modes){&mode, 1});
        decoder_add_bits(decoder, code + 2, "cvt_rates", NAMES(rates));
    }
}

void decode_mode(Decoder *decoder, const uint8_t *at, const char *name, const Mode *mode) {
    AUTO_TEXT Text text = {0};
    if (mode->vic > 0 || mode->width == 0)
        text_addf(&text, "VIC %u", mode->vic);
    if (mode->width > 0)
        add_mode_name(&text, mode);
    decoder_add(decoder, at, 1, name, "%s%s", text_string(&text), mode->native ? ", native" : "");
}

void decode_listed_mode(Decoder *decoder, const uint8_t *at, const char *name, size_t position) {
    if (position >= decoder->video_code_count) {
        decoder_add(decoder, at, 1, name, "video code %zu, which is not there", position + 1);
        return;
    }
    Mode mode = mode_from_video_code(decoder->video_codes[position]);
    decode_mode(decoder, at, name, &mode);
}

void decode_timing(Decoder *decoder, const uint8_t *at, const Timing *timing) {
    AUTO_FREE char *summary = timing_summary(timing);
    AUTO_FREE char *modeline = timing_to_modeline(timing);
    decoder_add(decoder, at, timing->size, "timing", "%s", summary);
    decoder_add(decoder, at, timing->size, "modeline", "%s", modeline);
    for (const Axis *axis = &timing->h; axis; axis = axis == &timing->h ? &timing->v : NULL)
        decoder_add(decoder, at, timing->size, axis == &timing->h ? "h_blank" : "v_blank",
                    "%u (front %u, sync %u, back %d)", axis->blank, axis->front, axis->sync,
                    axis_back_porch(axis));
}
