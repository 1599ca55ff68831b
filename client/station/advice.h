/* What a failure means to an operator, in words that fit the smallest tile. */
#pragma once

/* NULL for no code. */
const char *advice_for_code(const char *name);
