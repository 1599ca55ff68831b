#include "client/io/call.h"
#include "client/io/files.h"
#include "client/options/note.h"
#include "client/verbs/job.h"
#include "client/verbs/verb.h"
#include "lib/base/json.h"

static ExitCode run_clone(const Options *options) {
    const char *from = option_value(options, OPTION_FROM);
    if (!from && option_given(options, OPTION_INDEX))
        return fail(EXIT_USAGE, "--index is for a file; add --from FILE");
    AUTO_BYTES Bytes source = {0};
    json_auto_t *parameters = NULL;
    ExitCode code = parameters_from_options(options, 0, &parameters);
    if (code == EXIT_OK && from)
        code = input_edid(options, from, &source);
    if (code != EXIT_OK)
        return code;
    json_set_bytes(parameters, "edid", source);
    return job_run(options, "Clone", parameters);
}

const Verb verb_clone = {
    .name = "clone",
    .arguments = "PORT",
    .summary = "give a panel the identity of the one before it",
    .details =
        "It copies the manufacturer, the product code, and the laptop maker's part number or\n"
        "descriptor where there is room. Timings, size and colours stay the panel's own.\n"
        "SOURCE is a file, backup:ID or port:NAME.\n" JOB_DETAILS,
    .options = JOB_OPTIONS | TAKES(OPTION_FROM) | TAKES(OPTION_INDEX),
    .min_arguments = 1,
    .max_arguments = 1,
    .run = run_clone,
};
