#include "lib/edid/hdmi.h"

#include "lib/edid/cta.h"

enum {
    PRESENT = 7,
    HAS_LATENCY = 0x80,
    HAS_INTERLACED_LATENCY = 0x40,
    HAS_VIDEO = 0x20,
};

bool hdmi_is_block(const DataBlock *block) {
    return block->tag == CTA_VENDOR && cta_vendor(block) == OUI_HDMI;
}

bool hdmi_as_forum_block(const DataBlock *block, DataBlock *ret) {
    *ret = *block;
    if (block->tag != CTA_HDMI_SINK)
        return block->tag == CTA_VENDOR && cta_vendor(block) == OUI_HDMI_FORUM;
    /* The extended tag and two reserved bytes stand where the OUI would. */
    ret->payload--;
    ret->length++;
    return true;
}

static Bytes take(Bytes *rest, size_t size) {
    Bytes part = bytes_prefix(*rest, size);
    *rest = (Bytes){rest->data + part.size, rest->size - part.size};
    return part;
}

HdmiParts hdmi_parts(const DataBlock *block) {
    HdmiParts parts = {0};
    if (!hdmi_is_block(block) || block->length <= PRESENT)
        return parts;
    uint8_t present = block->payload[PRESENT];
    Bytes rest = {(uint8_t *)block->payload + PRESENT + 1, block->length - PRESENT - 1};
    if (present & HAS_LATENCY)
        parts.latency = take(&rest, present & HAS_INTERLACED_LATENCY ? 4 : 2);
    if (present & HAS_VIDEO)
        parts.video = take(&rest, 2);
    if (parts.video.size == 2) {
        parts.vics = take(&rest, parts.video.data[1] >> 5);
        parts.stereo = take(&rest, parts.video.data[1] & 0x1F);
    }
    return parts;
}
