#include "client/print.h"

#include <stdarg.h>
#include <stdio.h>

#include "client/files_replace.h"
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

void print_json(const json_t *object) {
    AUTO_FREE char *line = must_have(json_dumps(object, JSON_COMPACT | JSON_REAL_PRECISION(10)));
    puts(line);
}

void print_json_lines(const json_t *array) {
    for (size_t i = 0; i < json_array_size(array); i++)
        print_json(json_array_get(array, i));
}

bool output_is_stdout(const Options *options) {
    const char *path = option_value(options, OPTION_OUTPUT);
    return !path || streq(path, "-") || file_is_stdout(path);
}
