#pragma once

#include <stdbool.h>
#include <stddef.h>

/* One line of DIRECTORY/ATTRIBUTE in sysfs or debugfs, without its newline. */
bool attribute_read(const char *directory, const char *attribute, char *value, size_t size);
