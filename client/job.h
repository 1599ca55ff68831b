/* What write, flash, repair and restore share: the preview, the question, progress and outcome. */
#pragma once

#include <jansson.h>

#include "client/options.h"

#define JOB_OPTIONS (TAKES(OPTION_DRY_RUN) | TAKES(OPTION_YES) | TAKES(OPTION_ALLOW))

/* Adds JOB_OPTIONS to the parameters. EXIT_OK means written, unchanged, or a dry run that would
 * write. */
ExitCode job_run(const Options *options, const char *method, json_t *parameters);
/* From `old` to `new`, where a job or a proposal has both. */
void job_print_change(const json_t *job);
