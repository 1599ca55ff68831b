/* Timings, which the base block, descriptors and extensions all hold. */
#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/edid/decode/blocks.h"

void decode_standard_timings(Decoder *decoder, const uint8_t *at, size_t count) {
    static const unsigned aspects[][2] = {{16, 10}, {4, 3}, {5, 4}, {16, 9}};
    AUTO_TEXT Text list = {0};
    for (const uint8_t *code = at; code < at + 2 * count; code += 2) {
        if (code[0] <= 1)
            continue;
        unsigned width = (code[0] + 31U) * 8;
        const unsigned *aspect = aspects[code[1] >> 6];
        bool square = code[1] >> 6 == 0 && decoder->base[EDID_REVISION] < 3;
        text_addf(&list, "%s%ux%u@%d", list.length > 0 ? ", " : "", width,
                  square ? width : width * aspect[1] / aspect[0], 60 + (code[1] & 0x3F));
    }
    decoder_add(decoder, at, 2 * count, "standard_timings", "%s",
                list.length > 0 ? text_string(&list) : "none");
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
