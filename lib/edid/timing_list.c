#include "lib/edid/timing_list.h"

#include "lib/base/alloc.h"
#include "lib/edid/cta.h"
#include "lib/edid/descriptor.h"
#include "lib/edid/displayid.h"
#include "lib/edid/vtb.h"

static void collect_dtd(Bytes edid, size_t offset, Timings *timings) {
    Timing timing;
    if (!timing_from_dtd(edid.data + offset, &timing))
        return;
    timing.offset = offset;
    *APPEND(timings->items, timings->count) = timing;
}

static void collect_displayid(Bytes edid, size_t start, const DataBlock *block, Timings *timings) {
    size_t size = displayid_timing_size(edid.data + start, block);
    for (size_t at = 0; size > 0 && at + size <= block->length; at += size) {
        Timing timing = displayid_timing(block->tag, block->payload + at);
        timing.offset = (size_t)(block->payload - edid.data) + at;
        timing.size = size;
        *APPEND(timings->items, timings->count) = timing;
    }
}

static void collect_extension(Bytes edid, size_t start, Timings *timings) {
    const uint8_t *extension = edid.data + start;
    if (extension[0] == EXTENSION_DISPLAYID)
        for (DataBlock block = {0}; displayid_next_data_block(extension, &block);)
            collect_displayid(edid, start, &block, timings);
    if (extension[0] == EXTENSION_CTA)
        for (size_t at = 0; (at = cta_next_descriptor(extension, at)) > 0;)
            collect_dtd(edid, start + at, timings);
    Vtb vtb;
    if (vtb_parse(extension, &vtb))
        for (size_t i = 0; i < vtb.timing_count; i++)
            collect_dtd(edid, (size_t)(vtb.timings - edid.data) + i * DESCRIPTOR_SIZE, timings);
}

Timings edid_timings(Bytes edid) {
    Timings timings = {0};
    edid = edid_blocks(edid);
    for (unsigned slot = 1; edid.size > 0 && slot <= DESCRIPTOR_SLOTS; slot++)
        collect_dtd(edid, descriptor_offset(slot), &timings);
    for (size_t start = EDID_BLOCK_SIZE; start < edid.size; start += EDID_BLOCK_SIZE)
        collect_extension(edid, start, &timings);
    DataBlock inner;
    for (CtaWalk walk = {0}; cta_walk(edid, &walk);)
        if (cta_as_displayid(&walk.block, &inner))
            collect_displayid(edid, walk.start, &inner, &timings);
    return timings;
}

void timings_clear(Timings *timings) {
    free(timings->items);
    *timings = (Timings){0};
}
