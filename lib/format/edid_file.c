#include "lib/format/edid_file.h"

#include "lib/base/file.h"
#include "lib/format/format.h"

int edid_file_load(const char *path, Bytes *ret, Error *error) {
    AUTO_BYTES Bytes contents = {0};
    int r = regular_file_read(path, EDID_FILE_MAX_SIZE, &contents, error);
    if (r < 0)
        return r;
    AUTO_FOUND FoundList found = {0};
    r = format_read(contents, &found, error);
    if (r < 0)
        return error_prefix(error, r, "%s: ", path);
    Found *only = found_list_only(&found);
    if (!only)
        return error_set(error, -EBADMSG,
                         "%s: holds %zu different EDIDs; save one with 'edidctl convert --index N'",
                         path, found.count);
    if (only->problem)
        return error_set(error, -EBADMSG, "%s: %s", path, only->problem);
    *ret = TAKE(only->edid);
    return 0;
}
