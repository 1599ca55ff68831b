#include <stdio.h>

#include "client/io/call.h"
#include "client/io/serial_list.h"
#include "client/options/note.h"
#include "client/output/print.h"
#include "client/verbs/verb.h"
#include "lib/base/alloc.h"
#include "lib/base/json.h"
#include "lib/base/text.h"

#define START_OPTIONS                                                                              \
    (TAKES(OPTION_PROFILE) | TAKES(OPTION_QUANTITY) | TAKES(OPTION_OPERATOR) |                     \
     TAKES(OPTION_SERIALS) | TAKES(OPTION_COLUMN))

static void print_report(const json_t *lot) {
    intmax_t passed = json_get_int(lot, "passed");
    intmax_t failed = json_get_int(lot, "failed");
    printf("Lot        %s, %s%s\n", json_get_text_or(lot, "name", "?"),
           json_get_bool(lot, "open") ? "open" : "ended",
           json_get_bool(lot, "complete") ? " and complete" : "");
    printf("Profile    %s\n", json_get_text_or(lot, "profile", "?"));
    printf("Operator   %s\n", json_get_text_or(lot, "operator", "-"));
    printf("Started    %s\n", json_get_text_or(lot, "started", "?"));
    if (json_get_text(lot, "ended"))
        printf("Ended      %s\n", json_get_text(lot, "ended"));
    if (json_has(lot, "serials_left"))
        printf("Serials    %jd left in the list\n", (intmax_t)json_get_int(lot, "serials_left"));
    printf("Passed     %jd", passed);
    if (json_has(lot, "quantity"))
        printf(" of %jd", (intmax_t)json_get_int(lot, "quantity"));
    printf("\nFailed     %jd\n", failed);
    const json_t *causes = json_object_get(lot, "causes");
    for (size_t i = 0; i < json_array_size(causes); i++) {
        const json_t *cause = json_array_get(causes, i);
        printf("           %jd %s\n", (intmax_t)json_get_int(cause, "panels"),
               json_get_text_or(cause, "code", "?"));
    }
    if (passed + failed > 0)
        printf("Yield      %.1f%%\n", 100.0 * (double)passed / (double)(passed + failed));
}

static ExitCode call_and_report(const Options *options, const char *method, json_t *parameters) {
    json_auto_t *reply = NULL;
    ExitCode code = call_for_reply(options, (Call){method, .parameters = parameters}, &reply);
    if (code != EXIT_OK)
        return code;
    if (!json_has(reply, "lot"))
        return fail_as(EXIT_REFUSED, CODE_LOT,
                       "there has been no lot; 'edidctl lot start' begins one");
    if (option_given(options, OPTION_JSON))
        print_json(json_object_get(reply, "lot"));
    else
        print_report(json_object_get(reply, "lot"));
    return EXIT_OK;
}

static ExitCode take_text(json_t *parameters, const char *key, const char *text) {
    if (parameter_set(parameters, key, text))
        return EXIT_OK;
    return fail(EXIT_REFUSED, "the %s '%s' is not UTF-8; check the keyboard or the scanner", key,
                text);
}

static void warn_if_no_fixture(const Options *options) {
    json_auto_t *reply = NULL;
    if (call_for_reply(options, (Call){"List", .is_instant = true}, &reply) != EXIT_OK)
        return;
    const json_t *ports = json_object_get(reply, "ports");
    for (size_t i = 0; i < json_array_size(ports); i++)
        if (streq(json_get_text(json_array_get(ports, i), "kind"), "fixture") &&
            streq(json_get_text(json_array_get(ports, i), "on_attach"), "flash"))
            return;
    note(
        "no fixture has on_attach = \"flash\", so none takes part in the lot; set that and reload");
}

static ExitCode start_lot(const Options *options, json_t *parameters) {
    const char *quantity = option_value(options, OPTION_QUANTITY);
    uint64_t count = 0;
    if (!option_given(options, OPTION_PROFILE))
        return fail(EXIT_USAGE,
                    "name the lot's profile with --profile; 'edidctl profiles' lists them");
    if (quantity && (parse_unsigned(quantity, INT64_MAX, &count) < 0 || count == 0))
        return fail(EXIT_USAGE, "--quantity is '%s'; give a whole number from 1", quantity);
    if (option_given(options, OPTION_COLUMN) && !option_given(options, OPTION_SERIALS))
        return fail(EXIT_USAGE, "--column chooses within a list; give that with --serials");
    if (quantity)
        json_set_int(parameters, "quantity", (int64_t)count);
    ExitCode code = take_text(parameters, "profile", option_value(options, OPTION_PROFILE));
    if (code == EXIT_OK)
        code = take_text(parameters, "operator", option_value(options, OPTION_OPERATOR));
    if (code == EXIT_OK && option_given(options, OPTION_SERIALS))
        code = serial_list_send(options, parameters);
    if (code == EXIT_OK)
        code = call_and_report(options, "LotStart", parameters);
    if (code == EXIT_OK)
        warn_if_no_fixture(options);
    return code;
}

static ExitCode run_lot(const Options *options) {
    static const char *const actions[] = {"start", "show", "operator", "end"};
    const char *action = options->arguments.items[0];
    const char *word = options->arguments.count > 1 ? options->arguments.items[1] : NULL;
    ExitCode code = check_choice("the action", action, actions, ARRAY_SIZE(actions));
    if (code != EXIT_OK)
        return code;
    bool starts = streq(action, "start");
    bool names_operator = streq(action, "operator");
    for (Option option = 0; option < OPTION_COUNT && !starts; option++)
        if ((START_OPTIONS & TAKES(option)) && option_given(options, option))
            return fail(EXIT_USAGE, "--%s goes with 'lot start' only; take it out",
                        option_name(option));
    if (!word && (starts || names_operator))
        return fail(EXIT_USAGE, "'lot %s' needs %s; add it", action,
                    starts ? "the lot's name" : "the operator's ID");
    if (word && streq(action, "end"))
        return fail(EXIT_USAGE, "'lot end' ends the open lot; give it no name");
    json_auto_t *parameters = must_have(json_object());
    code = take_text(parameters, names_operator ? "operator" : "name", word);
    if (code != EXIT_OK)
        return code;
    if (starts)
        return start_lot(options, parameters);
    return call_and_report(options,
                           names_operator         ? "LotOperator"
                           : streq(action, "end") ? "LotEnd"
                                                  : "LotShow",
                           parameters);
}

const Verb verb_lot = {
    .name = "lot",
    .arguments = "ACTION [NAME]",
    .summary = "start, show or end a lot, or change its operator",
    .details = "  start NAME --profile P  end the open lot, and flash P from each next seating\n"
               "  show [NAME]             the report of that lot, or of the newest\n"
               "  operator ID             record this operator with the jobs from now on\n"
               "  end                     go back to the ports' own profiles\n",
    .options = START_OPTIONS,
    .min_arguments = 1,
    .max_arguments = 2,
    .run = run_lot,
};
