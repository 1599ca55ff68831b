/* CSV in which no cell can be taken for a formula. Both lists of keys end with NULL. */
#pragma once

#include <jansson.h>

void csv_print_heading(const char *const *keys);
/* Strings must be printable already. Null gives an empty cell. */
void csv_print_row(const char *const *keys, const json_t *object);
