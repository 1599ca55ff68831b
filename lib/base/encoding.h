#pragma once

#include "lib/base/bytes.h"

/* Text however it was saved (a BOM, UTF-16, UTF-32, any line ending) as a string of UTF-8 lines
 * that end in \n. Bytes outside UTF-8 are read as Latin-1, and Unicode's other spaces as a space.
 * NULL for contents with a NUL inside, which are not text. */
char *decode_text(Bytes contents);
