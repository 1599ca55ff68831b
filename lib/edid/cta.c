#include "lib/edid/cta.h"

#include "lib/edid/descriptor.h"
#include "lib/edid/displayid.h"

static bool next_block(const uint8_t *extension, size_t first, size_t limit, DataBlock *block) {
    size_t start = block->end > 0 ? block->end : first;
    if (start >= limit)
        return false;
    size_t claimed = extension[start] & 0x1F;
    size_t length = MIN(claimed, limit - start - 1);
    *block = (DataBlock){.start = start,
                         .end = start + 1 + length,
                         .tag = extension[start] >> 5,
                         .payload = extension + start + 1,
                         .length = length,
                         .excess = claimed - length};
    if (block->tag == CTA_EXTENDED >> 8 && length > 0) {
        block->tag = CTA_EXTENDED + (unsigned)*block->payload++;
        block->length--;
    }
    return true;
}

bool cta_next_data_block(const uint8_t *extension, DataBlock *block) {
    size_t limit = MIN(extension[CTA_TIMINGS_START], EDID_CHECKSUM_OFFSET);
    return extension[CTA_REVISION] >= 3 && next_block(extension, CTA_DATA_BLOCKS, limit, block);
}

bool cta_next_nested_block(const uint8_t *extension, const DataBlock *outer, DataBlock *block) {
    return outer->tag == DISPLAYID_CTA &&
           next_block(extension, outer->end - outer->length, outer->end, block);
}

static bool next_in_displayid(const uint8_t *extension, CtaWalk *walk) {
    while (!cta_next_nested_block(extension, &walk->outer, &walk->block)) {
        walk->block = (DataBlock){0};
        if (!displayid_next_data_block(extension, &walk->outer))
            return false;
    }
    return true;
}

bool cta_walk(Bytes edid, CtaWalk *walk) {
    size_t size = edid_blocks(edid).size;
    walk->start = MAX(walk->start, EDID_BLOCK_SIZE);
    for (; walk->start < size; *walk = (CtaWalk){.start = walk->start + EDID_BLOCK_SIZE}) {
        const uint8_t *extension = edid.data + walk->start;
        if (extension[0] == EXTENSION_CTA && cta_next_data_block(extension, &walk->block))
            return true;
        if (extension[0] == EXTENSION_DISPLAYID && next_in_displayid(extension, walk))
            return true;
    }
    return false;
}

bool cta_as_displayid(const DataBlock *block, DataBlock *ret) {
    unsigned tag = block->tag - CTA_EXTENDED;
    if (block->length == 0 ||
        (tag != DISPLAYID_TYPE_VII && tag != DISPLAYID_TYPE_VIII && tag != DISPLAYID_TYPE_X))
        return false;
    *ret = *block;
    ret->tag = tag;
    ret->revision = *ret->payload++;
    ret->length--;
    return true;
}

uint32_t cta_vendor(const DataBlock *block) {
    bool has_oui = block->tag == CTA_VENDOR || block->tag == CTA_VENDOR_VIDEO ||
                   block->tag == CTA_VENDOR_AUDIO;
    return has_oui && block->length >= 3 ? edid_number(block->payload, 3) : 0;
}

size_t cta_next_descriptor(const uint8_t *extension, size_t previous) {
    size_t start = previous > 0 ? previous + DESCRIPTOR_SIZE : extension[CTA_TIMINGS_START];
    if (start < CTA_DATA_BLOCKS || start + DESCRIPTOR_SIZE > EDID_CHECKSUM_OFFSET ||
        descriptor_is_zero(extension + start))
        return 0;
    return start;
}

size_t cta_hdmi_address_offset(Bytes edid) {
    Bytes blocks = edid_blocks(edid);
    for (size_t start = EDID_BLOCK_SIZE; start < blocks.size; start += EDID_BLOCK_SIZE) {
        const uint8_t *extension = blocks.data + start;
        if (extension[0] != EXTENSION_CTA)
            continue;
        for (DataBlock block = {0}; cta_next_data_block(extension, &block);)
            if (block.tag == CTA_VENDOR && cta_vendor(&block) == OUI_HDMI && block.length >= 5)
                return start + block.start + 4;
    }
    return 0;
}
