/* Serials as people write them: on a label, or in a customer's list. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "lib/base/error.h"

enum {
    LIST_MAX_ROWS = 2000000
};

/* Fails unless a descriptor would give the text back as it is. The error names no next step. */
int serial_text_check(const char *text, Error *error);
/* The decimal number, or 0 for a text that is none or that the EDID's field cannot hold. */
uint32_t serial_text_number(const char *text);
/* Also fails for what a spreadsheet has made of a serial, such as 7E+11. */
int listed_serial_check(const char *text, Error *error);
