/* What the verbs that write share: the preview, the question, progress and outcome. */
#pragma once

#include <jansson.h>

#include "client/options/options.h"

#define JOB_OPTIONS (TAKES(OPTION_DRY_RUN) | TAKES(OPTION_YES) | TAKES(OPTION_ALLOW))
#define JOB_DETAILS                                                                                \
    "\nThe old bytes are stored first, and every byte is read back. On a terminal it shows\n"      \
    "the change and asks. --allow takes invalid, foreign, blank, resolution, mismatch,\n"          \
    "other-panel or reused-serial.\n"

/* Adds JOB_OPTIONS to the parameters. EXIT_OK means written, unchanged, or a dry run that would
 * write. */
ExitCode job_run(const Options *options, const char *method, json_t *parameters);
/* The same, where the port and these options are all the parameters. */
ExitCode job_run_with_options(const Options *options, const char *method, OptionSet taken);
/* From `old` to `new`, where a job or a proposal has both. */
void job_print_change(const json_t *job);
