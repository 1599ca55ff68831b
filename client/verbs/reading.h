/* What show, read and verify share: a panel's bytes, which the daemon reads anew for each call. */
#pragma once

#include <jansson.h>

#include "client/output/report.h"

typedef struct Reading {
    json_t *reply;
    Source source;
    Bytes edid;
} Reading;

/* Calls Read or Verify on the port that the first argument names. Prints its own errors. */
ExitCode take_reading(const Options *options, const char *method, Reading *reading);
void reading_clear(Reading *reading);
