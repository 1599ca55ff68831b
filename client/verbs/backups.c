#include "client/io/call.h"
#include "client/options/note.h"
#include "client/options/times.h"
#include "client/output/describe.h"
#include "client/output/print.h"
#include "client/output/table.h"
#include "client/verbs/verb.h"
#include "lib/base/alloc.h"
#include "lib/base/json.h"
#include "lib/edid/edid.h"

static const char *describe_condition(Bytes edid) {
    EdidCondition condition = edid_condition(edid);
    return condition == EDID_INTACT    ? "ok"
           : condition == EDID_BLANK   ? "blank"
           : condition == EDID_CORRUPT ? "corrupt"
                                       : "foreign";
}

static void add_row(Table *table, json_t *backup) {
    AUTO_BYTES Bytes edid = json_get_bytes(backup, "edid");
    EdidIdentity identity = {0};
    edid_identity(edid, &identity);
    json_set_text(backup, "model", identity.name[0] ? identity.name : identity.part_number);
    json_set_text(backup, "serial_text", identity.serial_text);
    AUTO_FREE char *panel = describe_panel(backup);
    AUTO_FREE char *serial = describe_serial(backup);
    table_addf(table, "backup:%jd", (intmax_t)json_get_int(backup, "id"));
    table_add(table, local_time(json_get_text(backup, "time")).text);
    table_add(table, json_get_text(backup, "port"));
    table_add(table, describe_condition(edid));
    table_add(table, panel);
    table_add(table, serial);
    if (json_has(backup, "job"))
        table_addf(table, "before job %jd", (intmax_t)json_get_int(backup, "job"));
    else
        table_add(table, "seen");
}

static ExitCode take_rows(const Reply *reply, void *context) {
    const json_t *backups = json_object_get(reply->parameters, "backups");
    for (size_t i = 0; i < json_array_size(backups); i++)
        add_row(context, json_array_get(backups, i));
    return EXIT_OK;
}

static ExitCode take_json(const Reply *reply, UNUSED void *context) {
    print_json_lines(json_object_get(reply->parameters, "backups"));
    return EXIT_OK;
}

static ExitCode run_backups(const Options *options) {
    json_auto_t *parameters = NULL;
    ExitCode code = parameters_from_options(options, 0, &parameters);
    if (code != EXIT_OK)
        return code;
    Call call = {"Backups", parameters, .more = true};
    if (option_given(options, OPTION_JSON))
        return call_each(options, call, take_json, NULL);
    AUTO_TABLE Table table = TABLE("SOURCE", "TIME", "PORT", "STATE", "PANEL", "SERIAL", "FROM");
    code = call_each(options, call, take_rows, &table);
    if (table.count > table.columns)
        table_print(&table);
    else if (code == EXIT_OK)
        note("no backups yet; edidd stores each good EDID that it sees, and each that it "
             "overwrites");
    return code;
}

const Verb verb_backups = {
    .name = "backups",
    .arguments = "[PORT]",
    .summary = "list the stored EDIDs, newest first",
    .details =
        "These are the good EDIDs that edidd has seen, and the bytes from before each write.\n"
        "Give backup:ID to any verb in place of a file.\n",
    .max_arguments = 1,
    .run = run_backups,
};
