/* Functions return a negative errno. Those that can say more also fill an Error with a sentence for
 * the user: the cause, then the next step. */
#pragma once

#include <errno.h>

#include "lib/base/macro.h"

typedef struct Error {
    char text[1024];
} Error;

void error_format(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);
void error_format_prefix(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);
void error_append(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* Both yield code. They are macros so that the compiler and the analyser can see that. */
#define error_set(error, code, ...) (error_format((error), __VA_ARGS__), (code))
#define error_prefix(error, code, ...) (error_format_prefix((error), __VA_ARGS__), (code))

/* errno as a return value, negative even where the failed call left it unset. */
UNUSED static inline int negative_errno(void) {
    int code = -errno;
    return code < 0 ? code : -EIO;
}
