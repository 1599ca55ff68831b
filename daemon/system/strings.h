/* A list of strings, as a program's arguments, its environment and a journal entry take them. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "lib/base/macro.h"

typedef struct Strings {
    char **items; /* a NULL follows the last */
    size_t count;
} Strings;

/* Takes over the string. */
void strings_add(Strings *strings, char *string);
/* Each key of the object as EDIDD_KEY. Null gives an empty variable, or none. */
void strings_add_facts(Strings *strings, const json_t *facts, bool with_empty);
void strings_clear(Strings *strings);
#define AUTO_STRINGS CLEANUP(strings_clear)
