/* decode and check: the verbs that go through any number of files. */
#include <stdio.h>

#include "client/file_verbs.h"
#include "client/files.h"
#include "client/print.h"
#include "client/report.h"
#include "lib/profile/profile_file.h"

/* A file that could not be judged outweighs one that failed. */
static ExitCode worse(ExitCode a, ExitCode b) {
    return a == EXIT_OK || (a == EXIT_MISMATCH && b != EXIT_OK) ? b : a;
}

static ExitCode run_decode(const Options *options) {
    ExitCode worst = EXIT_OK;
    bool printed = false;
    for (size_t i = 0; i < options->arguments.count && worst != EXIT_USAGE; i++) {
        const char *path = options->arguments.items[i];
        AUTO_BYTES Bytes edid = {0};
        worst = worse(worst, input_edid_blocks(options, path, &edid));
        if (edid.size == 0)
            continue;
        if (printed && !option_given(options, OPTION_JSON))
            putchar('\n');
        report_decoded(options, (Source){"file", path}, edid);
        printed = true;
    }
    return worst;
}

static ExitCode check_file(const Options *options, const Profile *profile, const char *path) {
    AUTO_BYTES Bytes edid = {0};
    ExitCode code = input_edid_blocks(options, path, &edid);
    if (edid.size == 0)
        return code;
    AUTO_FINDINGS Findings findings = {0};
    if (profile)
        profile_verify(profile, NULL, edid, &findings);
    json_auto_t *extra = findings_to_json(&findings);
    /* A missing block is a verdict like any other damage. */
    return worse(report_verdict(options, (Source){"file", path}, edid,
                                profile ? profile->name : NULL, extra),
                 edid_is_intact(edid) ? code : EXIT_OK);
}

static ExitCode run_check(const Options *options) {
    const char *profile_path = option_value(options, OPTION_PROFILE);
    CLEANUP(profile_freep) Profile *profile = NULL;
    Error error;
    int r = profile_path ? profile_load(profile_path, &profile, &error) : 0;
    if (r < 0)
        return fail(r == -EINVAL || r == -EFBIG ? EXIT_REFUSED : EXIT_ERROR, "%s%s", error.text,
                    r == -ENOENT ? " (here --profile takes a profile's file, NAME.conf)" : "");
    ExitCode worst = EXIT_OK;
    for (size_t i = 0; i < options->arguments.count && worst != EXIT_USAGE; i++)
        worst = worse(worst, check_file(options, profile, options->arguments.items[i]));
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

const Verb verb_check = {
    .name = "check",
    .arguments = "FILE...",
    .summary = "say whether an EDID is intact, conforms and is the right one",
    .details = "Damage is an error, and a broken VESA or CTA rule a warning. --profile takes a\n"
               "profile's file, and compares with its image and its datasheet limits.\n"
               "Exits 5 on an error, or with --strict on a warning.\n",
    .options = TAKES(OPTION_STRICT) | TAKES(OPTION_PROFILE) | TAKES(OPTION_INDEX),
    .min_arguments = 1,
    .max_arguments = ANY_NUMBER,
    .run = run_check,
};
