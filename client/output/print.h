/* JSON on standard output, one object a line. */
#pragma once

#include <jansson.h>

void print_json(const json_t *object);
/* One line for each object of an array. */
void print_json_lines(const json_t *array);
