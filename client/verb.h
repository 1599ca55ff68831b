#pragma once

#include <stdint.h>

#include "client/options.h"

#define ANY_NUMBER SIZE_MAX

typedef struct Verb {
    const char *name;
    const char *arguments; /* as the usage line shows them */
    const char *summary;
    const char *details; /* more for --help, in whole lines; or NULL */
    unsigned options;    /* of TAKES() */
    size_t min_arguments, max_arguments;
    ExitCode (*run)(const Options *options);
} Verb;

/* Both end with NULL. */
extern const Verb *const daemon_verbs[];
extern const Verb *const file_verbs[];
