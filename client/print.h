/* Results go to standard output, diagnostics to standard error. */
#pragma once

#include <jansson.h>

#include "client/options.h"
#include "lib/base/macro.h"
#include "lib/protocol/result.h"

/* One line on standard error. It passes through printable(), so it may quote anything. */
void note(const char *format, ...) PRINTF_LIKE(1, 2);
#define fail(exit_code, ...) (note(__VA_ARGS__), (ExitCode)(exit_code))

void print_json(const json_t *object);
/* One line for each object of an array. */
void print_json_lines(const json_t *array);
/* Whether -o is absent or leads to standard output. */
bool output_is_stdout(const Options *options);
