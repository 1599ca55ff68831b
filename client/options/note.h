/* Errors and remarks for the user, from a bad option onwards. */
#pragma once

#include "lib/base/macro.h"
#include "lib/protocol/result.h"

/* One line on standard error. It passes through printable(), so it may quote anything. */
void note(const char *format, ...) PRINTF_LIKE(1, 2);
#define fail(exit_code, ...) (note(__VA_ARGS__), (ExitCode)(exit_code))
