#include "lib/edid/decode/decoder.h"

#include <stdarg.h>
#include <stdio.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"

void decoder_group(Decoder *decoder, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(decoder->group, sizeof(decoder->group), format, arguments);
    va_end(arguments);
}

void decoder_end_group(Decoder *decoder) {
    decoder->group[0] = '\0';
}

Field *decoder_add(Decoder *decoder, const uint8_t *at, size_t size, const char *name,
                   const char *format, ...) {
    char *value = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&value, format, arguments);
    va_end(arguments);
    Field *field = APPEND(decoder->result.fields.items, decoder->result.fields.count);
    *field = (Field){.offset = (size_t)(at - decoder->base),
                     .size = size,
                     .group = xstrdup(decoder->group),
                     .name = name,
                     .value = must_have(length < 0 ? NULL : value)};
    return field;
}

Field *decoder_add_hex(Decoder *decoder, const uint8_t *at, size_t size, const char *name) {
    AUTO_TEXT Text hex = {0};
    for (size_t i = 0; i < size; i++)
        text_addf(&hex, "%s%02X", i > 0 ? " " : "", at[i]);
    return decoder_add(decoder, at, size, name, "%s", size > 0 ? text_string(&hex) : "none");
}

Field *decoder_add_text(Decoder *decoder, const uint8_t *at, size_t size, const char *name) {
    size_t end = 0;
    while (end < size && at[end] != '\n' && at[end] != '\0')
        end++;
    while (end > 0 && at[end - 1] == ' ')
        end--;
    AUTO_TEXT Text text = {0};
    for (size_t i = 0; i < end; i++)
        text_addf(&text, at[i] >= ' ' && at[i] <= '~' ? "%c" : "\\x%02X", at[i]);
    return decoder_add(decoder, at, size, name, "%s", end > 0 ? text_string(&text) : "empty");
}

Field *decoder_add_uuid(Decoder *decoder, const uint8_t *at, const char *name) {
    AUTO_TEXT Text uuid = {0};
    for (size_t i = 0; i < 16; i++)
        text_addf(&uuid, "%s%02x", i >= 4 && i <= 10 && i % 2 == 0 ? "-" : "", at[i]);
    return decoder_add(decoder, at, 16, name, "%s", text_string(&uuid));
}

Field *decoder_add_flag(Decoder *decoder, const uint8_t *at, unsigned mask, const char *name) {
    return decoder_add(decoder, at, 1, name, "%s", *at & mask ? "yes" : "no");
}

Field *decoder_add_bits(Decoder *decoder, const uint8_t *at, const char *name,
                        const char *const *bit_names, size_t count) {
    AUTO_TEXT Text list = {0};
    for (size_t bit = 0; bit < count; bit++)
        if (bit_names[bit] && at[bit / 8] >> bit % 8 & 1)
            text_add_item(&list, bit_names[bit]);
    return decoder_add(decoder, at, (count + 7) / 8, name, "%s",
                       list.length > 0 ? text_string(&list) : "none");
}

Field *decoder_add_choice(Decoder *decoder, const uint8_t *at, const char *name, unsigned code,
                          const char *const *names, size_t count) {
    if (code < count && names[code])
        return decoder_add(decoder, at, 1, name, "%s", names[code]);
    return decoder_add(decoder, at, 1, name, "reserved (%u)", code);
}

void decoder_mark_undecoded(Decoder *decoder, const uint8_t *start) {
    Decoded *result = &decoder->result;
    *APPEND(result->undecoded, result->undecoded_count) = (size_t)(start - decoder->base);
}

void decoder_note_range(Decoder *decoder, const char *source, unsigned min_hz, unsigned max_hz) {
    Decoded *result = &decoder->result;
    if (min_hz == 0 || (max_hz > 0 && max_hz <= min_hz))
        return;
    for (size_t i = 0; i < result->range_count; i++) {
        const RefreshRange *range = &result->ranges[i];
        if (streq(range->source, source) && range->min_hz == min_hz && range->max_hz == max_hz)
            return;
    }
    *APPEND(result->ranges, result->range_count) = (RefreshRange){source, min_hz, max_hz};
}
