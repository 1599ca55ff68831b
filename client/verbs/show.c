#include "client/output/report.h"
#include "client/verbs/reading.h"
#include "client/verbs/verb.h"

static ExitCode run_show(const Options *options) {
    CLEANUP(reading_clear) Reading reading = {0};
    ExitCode code = take_reading(options, "Read", &reading);
    if (code == EXIT_OK)
        report_decoded(options, reading.source, reading.edid);
    return code;
}

const Verb verb_show = {
    .name = "show",
    .arguments = "PORT",
    .summary = "read a panel and show what its EDID says",
    .details = "The output fits one screen; --all gives every field.\n",
    .options = TAKES(OPTION_ALL),
    .min_arguments = 1,
    .max_arguments = 1,
    .run = run_show,
};
