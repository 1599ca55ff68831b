#include "client/verbs/edit.h"
#include "client/verbs/verb.h"

const Verb verb_convert = {
    .name = "convert",
    .arguments = "FILE",
    .summary = "save an EDID in another format",
    .details =
        "Writes to standard output unless -o is given. Without --format: binary, but hex on\n"
        "a terminal.\n",
    .options = TAKES(OPTION_FORMAT) | TAKES(OPTION_OUTPUT) | TAKES(OPTION_INDEX),
    .min_arguments = 1,
    .max_arguments = 1,
    .run = rewrite_file,
};
