#include "common/edid_file.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "common/file.h"
#include "lib/format/format.h"

int regular_file_read(const char *path, size_t limit, Bytes *ret, Error *error) {
    AUTO_CLOSE int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    struct stat status;
    if (fd < 0 || fstat(fd, &status) < 0) {
        int code = negative_errno();
        return error_set(error, code, "%s: %s; check the path and its permissions", path,
                         strerror(-code));
    }
    bool is_null = S_ISCHR(status.st_mode) && status.st_rdev == makedev(1, 3);
    if (!S_ISREG(status.st_mode) && !is_null)
        return error_set(error, -EINVAL, "%s: not a regular file; name one", path);
    return file_read_fd(fd, path, limit, ret, error);
}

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
