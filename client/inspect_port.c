/* show, read and verify: a panel's bytes, fresh from the wire. */
#include "client/call.h"
#include "client/daemon_verbs.h"
#include "client/files.h"
#include "client/print.h"
#include "client/report.h"
#include "lib/base/alloc.h"
#include "lib/base/json.h"
#include "lib/base/text.h"
#include "lib/edid/check.h"

typedef struct Reading {
    json_t *reply;
    Source source;
    Bytes edid;
} Reading;

static void reading_clear(Reading *reading) {
    json_decref(reading->reply);
    bytes_clear(&reading->edid);
}

/* What show and verify are about to list need not be said twice. */
static bool is_finding(Bytes edid, const char *message) {
    AUTO_FINDINGS Findings findings = {0};
    edid_check_integrity(edid, &findings);
    return findings.count > 0 && streq(findings.items[0].message, message);
}

static ExitCode take_reading(const Options *options, const char *method, Reading *reading) {
    json_auto_t *parameters = NULL;
    ExitCode code = parameters_from_options(options, TAKES(OPTION_PROFILE), &parameters);
    if (code == EXIT_OK)
        code = call_once(options, (Call){method, .parameters = parameters}, &reading->reply);
    if (code != EXIT_OK)
        return code;
    reading->source = (Source){"port", json_get_text_or(reading->reply, "port", "?")};
    reading->edid = json_get_bytes(reading->reply, "edid");
    if (reading->edid.size == 0)
        return fail(EXIT_ERROR, "edidd sent no bytes; check that it is of the same version");
    const char *message = json_get_text(reading->reply, "message");
    if (message && (streq(options->verb, "read") || !is_finding(reading->edid, message)))
        note("%s: %s", reading->source.name, message);
    return EXIT_OK;
}

static ExitCode run_show(const Options *options) {
    CLEANUP(reading_clear) Reading reading = {0};
    ExitCode code = take_reading(options, "Read", &reading);
    if (code == EXIT_OK)
        report_decoded(options, reading.source, reading.edid);
    return code;
}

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
    return code;
}

static ExitCode verify_against(const Options *options, const char *path) {
    AUTO_BYTES Bytes wanted = {0};
    CLEANUP(reading_clear) Reading reading = {0};
    ExitCode code = input_edid(options, path, &wanted);
    if (code == EXIT_OK)
        code = take_reading(options, "Read", &reading);
    if (code != EXIT_OK)
        return code;
    AUTO_FINDINGS Findings findings = {0};
    edid_check_equal(reading.edid, wanted, &findings);
    json_auto_t *differences = findings_to_json(&findings);
    return report_verdict(options, reading.source, reading.edid, input_name(path), differences);
}

static ExitCode run_verify(const Options *options) {
    const char *against = option_value(options, OPTION_AGAINST);
    if (against && option_given(options, OPTION_PROFILE))
        return fail(EXIT_USAGE, "--profile and --against exclude each other; keep one");
    if (against)
        return verify_against(options, against);

    CLEANUP(reading_clear) Reading reading = {0};
    ExitCode code = take_reading(options, "Verify", &reading);
    if (code != EXIT_OK)
        return code;
    code = report_verdict(options, reading.source, reading.edid,
                          json_get_text(reading.reply, "profile"),
                          json_object_get(reading.reply, "profile_findings"));
    if (code == EXIT_OK && !json_get_bool(reading.reply, "passed"))
        return fail(EXIT_MISMATCH, "edidd fails this panel; check that it is of the same version");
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

const Verb verb_read = {
    .name = "read",
    .arguments = "PORT",
    .summary = "save a panel's bytes as they are",
    .details = "Without --format the bytes come out as binary, or as hex on a terminal.\n",
    .options = TAKES(OPTION_OUTPUT) | TAKES(OPTION_FORMAT),
    .min_arguments = 1,
    .max_arguments = 1,
    .run = run_read,
};

const Verb verb_verify = {
    .name = "verify",
    .arguments = "PORT",
    .summary = "say whether a panel's EDID is intact and the right one",
    .details =
        "It is compared with --against or --profile, else with the port's profile, else with\n"
        "the one that fits, if any. A profile's per-unit fields may differ.\n"
        "Exits 5 on an error, or with --strict on a warning.\n",
    .options =
        TAKES(OPTION_PROFILE) | TAKES(OPTION_AGAINST) | TAKES(OPTION_INDEX) | TAKES(OPTION_STRICT),
    .min_arguments = 1,
    .max_arguments = 1,
    .run = run_verify,
};
