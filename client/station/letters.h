/* PASS, FAIL and SCAN in letters as large as an area allows. */
#pragma once

#include <stdbool.h>

#include "client/station/layout.h"

bool letters_fit(Area area);
/* The first four letters of the word, centred. */
void letters_paint(Area area, const char *word);
