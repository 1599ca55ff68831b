#include "daemon/bus/attribute.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "lib/base/file.h"

bool attribute_read(const char *directory, const char *attribute, char *value, size_t size) {
    char path[PATH_MAX];
    snprintf(path, sizeof(path), "%s/%s", directory, attribute);
    AUTO_CLOSE int fd = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = fd < 0 ? -1 : read(fd, value, size - 1);
    value[MAX(length, 0)] = '\0';
    value[strcspn(value, "\n")] = '\0';
    return length >= 0;
}
