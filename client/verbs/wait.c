#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/io/call.h"
#include "client/options/note.h"
#include "client/output/print.h"
#include "client/verbs/verb.h"
#include "lib/base/json.h"
#include "lib/base/text.h"

enum {
    SECONDS_IN_A_YEAR = 366 * 24 * 3600
};

static ExitCode take_timeout(const char *text, json_t *parameters) {
    char *end = NULL;
    double seconds = strtod(text, &end);
    if (end == text || *end || !(seconds >= 0 && seconds <= SECONDS_IN_A_YEAR))
        return fail(EXIT_USAGE, "--timeout cannot be '%s'; give seconds, such as 30 or 0.5", text);
    json_set_int(parameters, "timeout_ms", (int64_t)ceil(seconds * 1000));
    return EXIT_OK;
}

static ExitCode print_outcome(const Options *options, const char *until, const json_t *port) {
    const char *verdict = json_get_text(port, "verdict");
    const char *reason = json_get_text(port, "reason");
    bool is_verdict = streq(until, "verdict");
    const char *word = !is_verdict              ? until
                       : !verdict               ? "not written"
                       : streq(verdict, "pass") ? "PASS"
                                                : "FAIL";
    if (option_given(options, OPTION_JSON))
        print_json(port);
    else
        printf("%s: %s%s%s\n", json_get_text(port, "name"), word, is_verdict && reason ? ": " : "",
               is_verdict && reason ? reason : "");
    return !is_verdict || streq(verdict, "pass") ? EXIT_OK : verdict ? EXIT_MISMATCH : EXIT_REFUSED;
}

static ExitCode run_wait(const Options *options) {
    static const char *const choices[] = {"seated", "empty", "verdict"};
    const char *until = option_value(options, OPTION_FOR);
    const char *timeout = option_value(options, OPTION_TIMEOUT);
    if (!until)
        return fail(EXIT_USAGE, "say what to wait for: --for seated, empty or verdict");
    json_auto_t *parameters = NULL;
    ExitCode code = check_choice("--for", until, choices, ARRAY_SIZE(choices));
    if (code == EXIT_OK)
        code = parameters_from_options(options, 0, &parameters);
    if (code == EXIT_OK && timeout)
        code = take_timeout(timeout, parameters);
    if (code != EXIT_OK)
        return code;
    json_set_text(parameters, "until", until);
    json_auto_t *reply = NULL;
    code = call_for_reply(options, (Call){.method = "Wait", .parameters = parameters}, &reply);
    if (code != EXIT_OK)
        return code;
    const json_t *port = json_object_get(reply, "port");
    if (json_get_bool(reply, "reached"))
        return print_outcome(options, until, port);
    if (streq(json_get_text(port, "state"), "error"))
        return fail_as(EXIT_TRY_AGAIN, CODE_TIMEOUT, "%s is still unusable after %s s: %s",
                       options->arguments.items[0], timeout, json_get_text_or(port, "message", ""));
    return fail_as(EXIT_TRY_AGAIN, CODE_TIMEOUT,
                   "%s is still %s after %s s; check the panel, or wait longer",
                   options->arguments.items[0],
                   json_get_bool(port, "wants_label") ? "waiting for its label"
                                                      : json_get_text_or(port, "state", "gone"),
                   timeout);
}

const Verb verb_wait = {
    .name = "wait",
    .arguments = "PORT",
    .summary = "wait until a panel is seated, lifted or judged",
    .details =
        "With --for verdict it exits 0 for PASS, 5 for FAIL, and 6 for a panel that a complete\n"
        "lot has left unwritten. It exits 10 when the time is up.\n",
    .options = TAKES(OPTION_FOR) | TAKES(OPTION_TIMEOUT),
    .min_arguments = 1,
    .max_arguments = 1,
    .run = run_wait,
};
