/* The files named on the command line. `-` is standard input or output. Each function prints its
 * own errors and notes. */
#pragma once

#include "client/options/options.h"
#include "lib/base/bytes.h"

/* One whole EDID, intact or not. Follows --index. Unusable input gives EXIT_REFUSED. */
ExitCode input_edid(const Options *options, const char *path, Bytes *ret);
/* Whether -o is absent or leads to standard output. */
bool output_is_stdout(const Options *options);
/* Checks --format before any work is done. */
ExitCode output_check_format(const Options *options);
/* To -o, replaced atomically, or to standard output. Without --format: binary, but hex on a
 * terminal. */
ExitCode output_edid(const Options *options, Bytes edid);

/* For verbs that can use part of an EDID. A short or gapped one gives EXIT_REFUSED too, but with
 * the whole blocks that are there; any other failure gives no bytes. */
ExitCode input_edid_blocks(const Options *options, const char *path, Bytes *ret);
/* Like input_edid(), but the file may end after fewer blocks than it declares. */
ExitCode input_edid_start(const Options *options, const char *path, Bytes *ret);
/* What to call the file in a message. */
const char *input_name(const char *path);
/* The exit code for several files: one that could not be judged outweighs one that failed. */
ExitCode worse_exit_code(ExitCode a, ExitCode b);
