#include "client/output/print.h"

#include <stdio.h>

#include "lib/base/alloc.h"

void print_json(const json_t *object) {
    AUTO_FREE char *line = must_have(json_dumps(object, JSON_COMPACT | JSON_REAL_PRECISION(10)));
    puts(line);
}

void print_json_lines(const json_t *array) {
    for (size_t i = 0; i < json_array_size(array); i++)
        print_json(json_array_get(array, i));
}
