#pragma once

#include "lib/base/bytes.h"

/* Whether the path leads where standard output already goes, as /dev/stdout does. */
bool file_is_stdout(const char *path);
/* A regular file gets the contents whole or stays as it was; its mode and any symlink to it are
 * kept. A device or a pipe is simply written to. */
int file_replace(const char *path, Bytes contents);
