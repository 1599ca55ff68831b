/* EDIDs that the daemon supplies where a file could be named: port:NAME and backup:ID. */
#pragma once

#include "client/options/options.h"
#include "lib/base/bytes.h"

/* False where a file has that name. */
bool source_is_in_daemon(const char *word);
/* The bytes as they are, intact or not. Prints its own errors. */
ExitCode source_fetch(const Options *options, const char *word, Bytes *ret);
