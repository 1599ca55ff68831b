/* Any contents through the file readers, and what they find through a writer and back. */
#include "lib/edid/edid.h"
#include "lib/format/format.h"
#include "tests/fuzz/fuzz.h"

static void read_back(Format format, Bytes edid) {
    AUTO_BYTES Bytes written = format_write(format, edid);
    AUTO_FOUND FoundList again = {0};
    Error error;
    REQUIRE(format_read(written, &again, &error) == 0);
    const Found *only = found_list_only(&again);
    REQUIRE(only && !only->problem && bytes_equal(only->edid, edid));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    AUTO_FOUND FoundList list = {0};
    Error error = {{0}};
    if (format_read((Bytes){(uint8_t *)data, size}, &list, &error) < 0) {
        REQUIRE(error.text[0]);
        return 0;
    }
    REQUIRE(list.count > 0 && list.count <= EDID_FILE_MAX_COUNT);
    for (size_t i = 0; i < list.count; i++) {
        const Found *found = &list.items[i];
        REQUIRE(found->edid.size % EDID_BLOCK_SIZE == 0);
        REQUIRE(found->problem || found->edid.size > 0);
    }
    const Found *first = list.items;
    if (!first->problem && first->edid.size <= 4 * EDID_BLOCK_SIZE &&
        edid_header_score(first->edid.data) == EDID_HEADER_SIZE)
        read_back((Format)(size % FORMAT_COUNT), first->edid);
    return 0;
}
