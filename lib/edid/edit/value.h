/* The values that fields take. */
#pragma once

#include "lib/base/bytes.h"
#include "lib/base/error.h"

int parse_field_number(const char *value, uint64_t min, uint64_t max, uint64_t *ret, Error *error);
/* The position of the value among the choices, which end in NULL. */
int parse_field_choice(const char *value, const char *const *choices, Error *error);
/* Two decimal numbers with one of the separators between. Gives what follows them, or NULL. */
const char *parse_field_pair(const char *value, const char *separators, unsigned ret[2]);
