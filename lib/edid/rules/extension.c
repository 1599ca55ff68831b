/* The rules for extensions: block maps (E-EDID 1.4, section 2.2), CTA-861 (section 7.5), HDMI's
 * HF-EEODB and the DisplayID section. */
#include "lib/edid/cta.h"
#include "lib/edid/descriptor.h"
#include "lib/edid/displayid.h"
#include "lib/edid/rules/rules.h"

static void conform_length(const DataBlock *block, size_t start, Findings *findings) {
    if (block->excess > 0)
        findings_warn(findings, "data-block-length", start + block->start,
                      "the data block claims %zu bytes; wanted at most the %zu that are left",
                      block->length + block->excess, block->length);
}

static void conform_padding(const uint8_t *extension, size_t start, size_t from,
                            Findings *findings) {
    for (size_t i = from; i < EDID_CHECKSUM_OFFSET; i++)
        if (extension[i] != 0) {
            findings_warn(findings, "extension-padding", start + i,
                          "the padding has 0x%02X; wanted 0x00", extension[i]);
            return;
        }
}

static void conform_cta_block(const DataBlock *block, size_t start, Findings *findings) {
    size_t offset = start + block->start;
    conform_length(block, start, findings);
    if (block->tag == CTA_AUDIO && block->length % 3 != 0)
        findings_warn(findings, "data-block-length", offset,
                      "the audio block has %zu bytes; wanted a multiple of 3", block->length);
    if (block->tag == CTA_VENDOR && cta_vendor(block) == OUI_HDMI && block->length < 5)
        findings_warn(findings, "data-block-length", offset,
                      "the HDMI block has %zu bytes; wanted at least 5", block->length);
    if (block->tag == CTA_EEODB && offset != EDID_BLOCK_SIZE + CTA_DATA_BLOCKS)
        findings_warn(findings, "eeodb", offset,
                      "HF-EEODB is at 0x%02zX, where it is ignored; wanted it at 0x84", offset);
    for (size_t i = 0; block->tag == CTA_VIDEO && i < block->length; i++) {
        unsigned code = block->payload[i];
        if (code == 0 || code == 128 || code >= 254) {
            findings_warn(findings, "cta-video-code", offset + 1 + i,
                          "the video code is %u; wanted 1 to 127, or 129 to 253", code);
            return;
        }
    }
}

static void conform_cta(Bytes edid, size_t start, Findings *findings) {
    const uint8_t *extension = edid.data + start;
    unsigned revision = extension[CTA_REVISION];
    if (revision == 0 || revision > 3)
        findings_warn(findings, "cta-revision", start + CTA_REVISION,
                      "the CTA-861 revision is %u; wanted 1 to 3", revision);
    size_t end = extension[CTA_TIMINGS_START];
    if (end != 0 && (end < CTA_DATA_BLOCKS || end > EDID_CHECKSUM_OFFSET)) {
        findings_warn(findings, "cta-timings-start", start + CTA_TIMINGS_START,
                      "the timings start at %zu; wanted 0, or 4 to 127", end);
        return;
    }
    for (DataBlock block = {0}; cta_next_data_block(extension, &block);)
        conform_cta_block(&block, start, findings);
    for (size_t at = 0; (at = cta_next_descriptor(extension, at)) > 0; end = at + DESCRIPTOR_SIZE)
        conform_descriptor(edid, start + at, findings);
    conform_padding(extension, start, MAX(end, CTA_DATA_BLOCKS), findings);
}

static void conform_displayid(const uint8_t *extension, size_t start, Findings *findings) {
    if (extension[DISPLAYID_LENGTH] > DISPLAYID_MAX_LENGTH)
        findings_warn(findings, "displayid-length", start + DISPLAYID_LENGTH,
                      "the section has %u bytes; wanted at most %d", extension[DISPLAYID_LENGTH],
                      DISPLAYID_MAX_LENGTH);
    for (DataBlock block = {0}; displayid_next_data_block(extension, &block);) {
        conform_length(&block, start, findings);
        size_t size = displayid_timing_size(extension, &block);
        if (size > 0 && block.length % size != 0)
            findings_warn(findings, "data-block-length", start + block.start,
                          "the timing block has %zu bytes; wanted a multiple of %zu", block.length,
                          size);
    }
    size_t end = displayid_end(extension);
    if (extension[end] != displayid_checksum(extension))
        findings_warn(findings, "displayid-checksum", start + end,
                      "the section's checksum is 0x%02X; wanted 0x%02X", extension[end],
                      displayid_checksum(extension));
    conform_padding(extension, start, end + 1, findings);
}

static void conform_block_map(Bytes edid, size_t start, Findings *findings) {
    size_t declared = edid_declared_size(edid);
    for (size_t i = 1; i < EDID_CHECKSUM_OFFSET; i++) {
        size_t mapped = start + i * EDID_BLOCK_SIZE;
        if (mapped >= edid.size && mapped < declared)
            continue;
        unsigned wanted = mapped < edid.size ? edid.data[mapped] : 0;
        if (edid.data[start + i] != wanted) {
            findings_warn(findings, "block-map", start + i,
                          "the map gives block %zu the tag 0x%02X; wanted 0x%02X",
                          mapped / EDID_BLOCK_SIZE, edid.data[start + i], wanted);
            return;
        }
    }
}

static void conform_count(Bytes edid, Findings *findings) {
    const uint8_t *first = edid.data + EDID_BLOCK_SIZE;
    unsigned count = edid.data[EDID_EXTENSION_COUNT];
    bool overridden = edid_extension_override(first) > 0;
    if (overridden && count != 1)
        findings_warn(findings, "eeodb", EDID_EXTENSION_COUNT,
                      "the extension count is %u; wanted 1 beside HF-EEODB", count);
    if (!overridden && count > 1 && edid.data[EDID_REVISION] == 3 &&
        first[0] != EXTENSION_BLOCK_MAP)
        findings_warn(findings, "block-map", EDID_BLOCK_SIZE,
                      "block 1 has tag 0x%02X; wanted a block map (0xF0) in EDID 1.3 with %u "
                      "extensions",
                      first[0], count);
}

void conform_extensions(Bytes edid, Findings *findings) {
    if (edid.size > EDID_BLOCK_SIZE)
        conform_count(edid, findings);
    for (size_t start = EDID_BLOCK_SIZE; start < edid.size; start += EDID_BLOCK_SIZE) {
        const uint8_t *extension = edid.data + start;
        if (extension[0] == EXTENSION_CTA)
            conform_cta(edid, start, findings);
        else if (extension[0] == EXTENSION_DISPLAYID)
            conform_displayid(extension, start, findings);
        else if (extension[0] == EXTENSION_BLOCK_MAP)
            conform_block_map(edid, start, findings);
    }
}
