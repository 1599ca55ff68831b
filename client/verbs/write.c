#include "client/io/call.h"
#include "client/io/files.h"
#include "client/verbs/job.h"
#include "client/verbs/verb.h"
#include "lib/base/json.h"

static ExitCode run_write(const Options *options) {
    AUTO_BYTES Bytes edid = {0};
    json_auto_t *parameters = NULL;
    ExitCode code = parameters_from_options(options, 0, &parameters);
    if (code == EXIT_OK)
        code = input_edid(options, options->arguments.items[1], &edid);
    if (code != EXIT_OK)
        return code;
    json_set_bytes(parameters, "edid", edid);
    return job_run(options, "Write", parameters);
}

const Verb verb_write = {
    .name = "write",
    .arguments = "PORT FILE",
    .summary = "write the EDID in a file to a panel",
    .details = "FILE may be in any format that 'decode' reads; - is standard input. backup:ID and\n"
               "port:NAME stand for a stored EDID and for another panel's.\n" JOB_DETAILS,
    .options = JOB_OPTIONS | TAKES(OPTION_INDEX),
    .min_arguments = 2,
    .max_arguments = 2,
    .run = run_write,
};
