/* EDIDs as edidctl prints them, whether they came from a file or from a port. */
#pragma once

#include "client/options.h"
#include "lib/edid/findings.h"

/* Where an EDID came from: the JSON key ("file" or "port") and its value. */
typedef struct Source {
    const char *key;
    const char *name;
} Source;

/* What `decode` and `show` print. Follows --json and --all. */
void report_decoded(const Options *options, Source source, Bytes edid);
/* What `check` and `verify` print: both checks of the EDID itself, then extra, a JSON array of
 * findings or NULL. profile names what it was compared with, or is NULL. Follows --json and
 * --strict, and gives EXIT_OK or EXIT_MISMATCH. */
ExitCode report_verdict(const Options *options, Source source, Bytes edid, const char *profile,
                        json_t *extra);
/* The fields that differ, then the bytes with the differences marked. */
void report_change(Bytes before, Bytes after);
