#include "client/io/files.h"
#include "client/options/note.h"
#include "client/output/print.h"
#include "client/verbs/reading.h"
#include "client/verbs/verb.h"
#include "lib/base/json.h"
#include "lib/base/text.h"

static ExitCode run_read(const Options *options) {
    bool json = option_given(options, OPTION_JSON);
    if (json && output_is_stdout(options) &&
        (option_given(options, OPTION_OUTPUT) || option_given(options, OPTION_FORMAT)))
        return fail(EXIT_USAGE, "--json takes standard output; save the bytes with -o FILE");
    CLEANUP(reading_clear) Reading reading = {0};
    ExitCode code = output_check_format(options);
    if (code == EXIT_OK)
        code = take_reading(options, "Read", &reading);
    if (code == EXIT_OK && !(json && output_is_stdout(options)))
        code = output_edid(options, reading.edid);
    if (code == EXIT_OK && json)
        print_json(reading.reply);
    if (code == EXIT_OK && streq(json_get_text(reading.reply, "state"), "partial"))
        return fail_as(EXIT_REFUSED, CODE_ADAPTER,
                       "this is not the whole EDID, so it is no backup");
    return code;
}

const Verb verb_read = {
    .name = "read",
    .arguments = "PORT",
    .summary = "save a panel's bytes as they are",
    .details = "Without --format the bytes come out as binary, or as hex on a terminal.\n"
               "Exits 6 if later blocks cannot be reached, after giving those that can.\n",
    .options = TAKES(OPTION_OUTPUT) | TAKES(OPTION_FORMAT),
    .min_arguments = 1,
    .max_arguments = 1,
    .run = run_read,
};
