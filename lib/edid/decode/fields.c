#include "lib/edid/decode/fields.h"

#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/edid/cta.h"
#include "lib/edid/decode/blocks.h"
#include "lib/edid/descriptor.h"
#include "lib/edid/vtb.h"

static const char *extension_name(uint8_t tag) {
    static const char *const names[UINT8_MAX + 1] = {
        [EXTENSION_CTA] = "CTA-861",          [0x10] = "video timing extension",
        [0x40] = "display information",       [0x50] = "localised strings",
        [0x60] = "digital packet video link", [EXTENSION_DISPLAYID] = "DisplayID",
        [EXTENSION_BLOCK_MAP] = "block map",  [0xFF] = "manufacturer's extension",
    };
    return names[tag] ? names[tag] : "unknown extension";
}

const char *edid_block_name(Bytes edid, size_t number) {
    if (number == 0)
        return "base";
    const uint8_t *block = edid.data + number * EDID_BLOCK_SIZE;
    const char *defect = edid_extension_defect(edid.data, block);
    return defect ? defect : extension_name(block[0]);
}

static void decode_block_map(Decoder *decoder) {
    size_t number = (size_t)(decoder->block - decoder->base) / EDID_BLOCK_SIZE;
    for (size_t i = 1; i < EDID_CHECKSUM_OFFSET; i++) {
        uint8_t tag = decoder->block[i];
        if (tag != 0)
            decoder_add(decoder, decoder->block + i, 1, "entry", "block %zu is %s (0x%02X)",
                        number + i, extension_name(tag), tag);
    }
}

static void decode_vtb(Decoder *decoder, const Vtb *vtb) {
    decoder_add(decoder, decoder->block + 1, 1, "version", "%u", decoder->block[1]);
    for (size_t i = 0; i < vtb->timing_count; i++) {
        decoder_group(decoder, "descriptor %zu", i + 1);
        decode_descriptor(decoder, vtb->timings + i * DESCRIPTOR_SIZE);
    }
    decoder_end_group(decoder);
    decode_cvt_codes(decoder, vtb->cvt_codes, vtb->cvt_count);
    decode_standard_timings(decoder, vtb->standard, vtb->standard_count);
}

static void decode_extension(Decoder *decoder) {
    const uint8_t *block = decoder->block;
    const char *defect = edid_extension_defect(decoder->base, block);
    if (defect) {
        decoder_add(decoder, block, EDID_CHECKSUM_OFFSET, "content", "%s", defect);
        return;
    }
    decoder_add(decoder, block, 1, "tag", "0x%02X (%s), %d bytes", block[0],
                extension_name(block[0]), EDID_BLOCK_SIZE);
    Vtb vtb;
    if (block[0] == EXTENSION_CTA)
        decode_cta(decoder);
    else if (block[0] == EXTENSION_DISPLAYID)
        decode_displayid(decoder);
    else if (block[0] == EXTENSION_BLOCK_MAP)
        decode_block_map(decoder);
    else if (vtb_parse(block, &vtb))
        decode_vtb(decoder, &vtb);
    else
        decoder_mark_undecoded(decoder, block);
}

Decoded edid_decode(Bytes edid) {
    Decoder decoder = {.base = edid.data,
                       .result.hdr = {.max_nits = -1, .max_average_nits = -1, .min_nits = -1}};
    for (CtaWalk walk = {0}; cta_walk(edid, &walk);)
        for (size_t i = 0; walk.block.tag == CTA_VIDEO && i < walk.block.length; i++)
            if (decoder.video_code_count < ARRAY_SIZE(decoder.video_codes))
                decoder.video_codes[decoder.video_code_count++] = walk.block.payload[i];
    size_t size = edid_is_recognised(edid) ? edid_blocks(edid).size : 0;
    for (size_t start = 0; start < size; start += EDID_BLOCK_SIZE) {
        decoder.block = edid.data + start;
        (start == 0 ? decode_base : decode_extension)(&decoder);
        decoder_end_group(&decoder);
        const uint8_t *checksum = decoder.block + EDID_CHECKSUM_OFFSET;
        decoder_add(&decoder, checksum, 1, "checksum", "0x%02X%s", *checksum,
                    edid_block_checksum_ok(decoder.block) ? "" : " (wrong)");
    }
    return decoder.result;
}

void decoded_clear(Decoded *decoded) {
    fields_clear(&decoded->fields);
    free(decoded->ranges);
    free(decoded->undecoded);
    *decoded = (Decoded){0};
}

Fields edid_fields(Bytes edid) {
    AUTO_DECODED Decoded decoded = edid_decode(edid);
    return TAKE(decoded.fields);
}

void fields_clear(Fields *fields) {
    for (size_t i = 0; i < fields->count; i++) {
        free(fields->items[i].group);
        free(fields->items[i].value);
    }
    free(fields->items);
    *fields = (Fields){0};
}

char *field_label(const Field *field) {
    Text label = {0};
    if (field->offset >= EDID_BLOCK_SIZE)
        text_addf(&label, "block %zu ", field->offset / EDID_BLOCK_SIZE);
    text_addf(&label, "%s%s%s", field->group, field->group[0] ? " " : "", field->name);
    return label.data;
}
