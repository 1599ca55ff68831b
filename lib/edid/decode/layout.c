#include "lib/edid/decode/layout.h"

#include "lib/base/text.h"

static void format_value(Text *text, const Layout *field, uint32_t value) {
    switch (field->form) {
    case FORM_NUMBER:
        text_addf(text, "%.9g%s%s", (value + field->plus) * (field->scale > 0 ? field->scale : 1),
                  field->unit ? " " : "", field->unit ? field->unit : "");
        break;
    case FORM_FLAG:
        text_addf(text, "%s", value ? "yes" : "no");
        break;
    case FORM_CHOICE:
        if (value < field->count && field->names[value])
            text_addf(text, "%s", field->names[value]);
        else
            text_addf(text, "reserved (%u)", value);
        break;
    case FORM_BITS:
        for (size_t bit = 0; bit < field->count; bit++)
            if (value >> bit & 1 && field->names[bit])
                text_add_item(text, field->names[bit]);
        break;
    case FORM_VERSION:
        text_addf(text, "%u.%u", value >> 4, value & 0xF);
        break;
    case FORM_HEX:
        text_addf(text, "0x%02X", value);
        break;
    }
}

void decode_layout(Decoder *decoder, const uint8_t *bytes, size_t length, const Layout *layout,
                   size_t count) {
    for (const Layout *field = layout; field < layout + count; field++) {
        size_t size = sizeof(field->mask) - (size_t)__builtin_clz(field->mask) / 8;
        if (field->at + size > length)
            continue;
        const uint8_t *at = bytes + field->at;
        uint32_t value = (edid_number(at, size) & field->mask) >> __builtin_ctz(field->mask);
        if (value == 0 && field->optional)
            continue;
        AUTO_TEXT Text text = {0};
        format_value(&text, field, value);
        decoder_add(decoder, at, size, field->name, "%s",
                    text.length > 0 ? text_string(&text) : "none");
    }
}

bool decode_remainder(Decoder *decoder, const DataBlock *block, const char *name) {
    const Fields *fields = &decoder->result.fields;
    size_t header = (size_t)(decoder->block - decoder->base) + block->start;
    const uint8_t *rest = block->payload;
    const uint8_t *end = block->payload + block->length;
    for (size_t i = fields->count; i-- > 0 && fields->items[i].offset >= header;)
        rest = MAX(rest, decoder->base + fields->items[i].offset + fields->items[i].size);
    bool padding = true;
    for (const uint8_t *at = rest; at < end; at++)
        padding = padding && *at == 0;
    if (!padding)
        decoder_add_hex(decoder, rest, (size_t)(end - rest), name);
    return !padding;
}

void decode_data_block(Decoder *decoder, const DataBlock *block, const DataBlockKind *kinds,
                       size_t count) {
    const DataBlockKind *kind = NULL;
    for (size_t i = 0; i < count; i++)
        if (kinds[i].tag == block->tag)
            kind = &kinds[i];
    const uint8_t *header = decoder->block + block->start;
    decoder_group(decoder, "%s", kind ? kind->name : "data block");
    decoder_add(decoder, header, (size_t)(block->payload - header), "tag", "%s0x%02X, %zu bytes",
                block->tag > UINT8_MAX ? "extended " : "", block->tag & UINT8_MAX, block->length);
    if (kind && kind->decode && block->length >= kind->min_length) {
        kind->decode(decoder, block);
        if (decode_remainder(decoder, block, "data"))
            decoder_mark_undecoded(decoder, header);
    } else if (block->length > 0) {
        decoder_add_hex(decoder, block->payload, block->length, "data");
        decoder_mark_undecoded(decoder, header);
    }
}
