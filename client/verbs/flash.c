#include "client/verbs/job.h"
#include "client/verbs/verb.h"

#define FLASH_OPTIONS (TAKES(OPTION_PROFILE) | TAKES(OPTION_SERIAL) | TAKES(OPTION_DATE))

static ExitCode run_flash(const Options *options) {
    return job_run_with_options(options, "Flash", FLASH_OPTIONS);
}

const Verb verb_flash = {
    .name = "flash",
    .arguments = "PORT",
    .summary = "write a profile to a panel, with its serial and date",
    .details = "Without --profile it takes the port's, else the one whose match fits. --serial is\n"
               "the label as scanned. A panel that is already done is left as it is.\n" JOB_DETAILS,
    .options = JOB_OPTIONS | FLASH_OPTIONS,
    .min_arguments = 1,
    .max_arguments = 1,
    .run = run_flash,
};
