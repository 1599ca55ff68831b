#include "client/options/note.h"

#include <stdarg.h>
#include <stdio.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"

void note(const char *format, ...) {
    char line[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof(line), format, arguments);
    va_end(arguments);
    AUTO_FREE char *safe = printable(line);
    fflush(stdout);
    fprintf(stderr, "edidctl: %s\n", safe);
}
