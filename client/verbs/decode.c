#include <stdio.h>

#include "client/io/files.h"
#include "client/output/report.h"
#include "client/verbs/verb.h"

static ExitCode run_decode(const Options *options) {
    ExitCode worst = EXIT_OK;
    bool printed = false;
    for (size_t i = 0; i < options->arguments.count && worst != EXIT_USAGE; i++) {
        const char *path = options->arguments.items[i];
        AUTO_BYTES Bytes edid = {0};
        worst = worse_exit_code(worst, input_edid_blocks(options, path, &edid));
        if (edid.size == 0)
            continue;
        if (printed && !option_given(options, OPTION_JSON))
            putchar('\n');
        report_decoded(options, (Source){"file", path}, edid);
        printed = true;
    }
    return worst;
}

const Verb verb_decode = {
    .name = "decode",
    .arguments = "FILE...",
    .summary = "show what an EDID says",
    .details =
        "FILE may be binary, any kind of hex dump, a log, a registry export or a datasheet's\n"
        "table; - is standard input. The output fits one screen; --all gives every field.\n",
    .options = TAKES(OPTION_ALL) | TAKES(OPTION_INDEX),
    .min_arguments = 1,
    .max_arguments = ANY_NUMBER,
    .run = run_decode,
};
