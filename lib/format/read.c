#include <string.h>

#include "lib/base/alloc.h"
#include "lib/edid/edid.h"
#include "lib/format/encoding.h"
#include "lib/format/format.h"

int format_read(Bytes contents, FoundList *ret, Error *error) {
    AUTO_FREE char *text = edid_is_recognised(contents) ? NULL : decode_text(contents);
    for (char *at = text; at && (at = strchr(at, '\n'));)
        *at = ' ';
    AUTO_BYTES Bytes bytes = {0};
    if (!text || bytes_from_hex(text, &bytes) < 0)
        bytes = bytes_copy(contents);
    size_t size = edid_is_recognised(bytes) ? edid_declared_size(bytes) : bytes.size;
    if (size == 0 || size > MIN(bytes.size, EDID_MAX_SIZE) || size % EDID_BLOCK_SIZE != 0)
        return error_set(error, -EBADMSG, "holds no whole EDID; check that it is the right file");
    bytes.size = size;
    *ret = (FoundList){0};
    APPEND(ret->items, ret->count)->edid = TAKE(bytes);
    return 0;
}

void found_list_clear(FoundList *list) {
    for (size_t i = 0; i < list->count; i++) {
        bytes_clear(&list->items[i].edid);
        free(list->items[i].problem);
        free(list->items[i].note);
    }
    free(list->items);
    *list = (FoundList){0};
}
