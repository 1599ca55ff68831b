#include <stdio.h>

#include "client/io/call.h"
#include "client/output/describe.h"
#include "client/output/print.h"
#include "client/verbs/verb.h"
#include "lib/base/alloc.h"
#include "lib/base/json.h"

static void print_attached(const json_t *port) {
    AUTO_FREE char *panel = describe_panel(port);
    const char *detail = json_get_text_or(port, "message", panel);
    printf("%s is a %s until it is unplugged or edidd stops: %s%s%s\n",
           json_get_text_or(port, "name", "?"), json_get_text_or(port, "kind", "?"),
           json_get_text_or(port, "state", "?"), detail ? ", " : "", detail ? detail : "");
}

static ExitCode run_attach(const Options *options) {
    static const char *const kinds[] = {"fixture", "display"};
    const char *kind = option_value(options, OPTION_AS);
    json_auto_t *parameters = NULL;
    ExitCode code = kind ? check_choice("--as", kind, kinds, ARRAY_SIZE(kinds)) : EXIT_OK;
    if (code == EXIT_OK)
        code = parameters_from_options(options, 0, &parameters);
    if (code != EXIT_OK)
        return code;
    json_object_set(parameters, "bus", json_object_get(parameters, "port"));
    json_object_del(parameters, "port");
    json_set_text(parameters, "kind", kind);
    json_auto_t *reply = NULL;
    code = call_for_reply(options, (Call){.method = "Attach", .parameters = parameters}, &reply);
    if (code != EXIT_OK)
        return code;
    const json_t *port = json_object_get(reply, "port");
    if (option_given(options, OPTION_JSON))
        print_json(port);
    else
        print_attached(port);
    return EXIT_OK;
}

const Verb verb_attach = {
    .name = "attach",
    .arguments = "BUS",
    .summary = "use an ignored bus, such as a USB adapter, for now",
    .details =
        "It lasts until the adapter is unplugged or edidd stops, and nothing is written unasked.\n"
        "The bus becomes a fixture, which is polled. With --as display it is not, and a blank\n"
        "chip or a new resolution needs --allow.\n",
    .options = TAKES(OPTION_AS),
    .min_arguments = 1,
    .max_arguments = 1,
    .run = run_attach,
};
