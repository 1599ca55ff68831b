#include "client/io/source.h"

#include <string.h>
#include <sys/stat.h>

#include "client/io/call.h"
#include "client/options/note.h"
#include "lib/base/alloc.h"
#include "lib/base/json.h"
#include "lib/base/text.h"

bool source_is_in_daemon(const char *word) {
    struct stat file;
    return (starts_with(word, "port:") || starts_with(word, "backup:")) && lstat(word, &file) < 0;
}

static ExitCode fetch_port(const Options *options, const char *name, Bytes *ret) {
    json_auto_t *parameters = must_have(json_object());
    if (!*name || !parameter_set(parameters, "port", name))
        return fail(EXIT_USAGE, "'port:%s' names no port; give a name from 'edidctl list'", name);
    json_auto_t *reply = NULL;
    ExitCode code = call_for_reply(options, (Call){"Read", .parameters = parameters}, &reply);
    if (code != EXIT_OK)
        return code;
    if (json_get_text(reply, "message"))
        note("port:%s: %s", name, json_get_text(reply, "message"));
    *ret = json_get_bytes(reply, "edid");
    return EXIT_OK;
}

static ExitCode fetch_backup(const Options *options, const char *number, Bytes *ret) {
    uint64_t id = 0;
    if (parse_unsigned(number, INT64_MAX, &id) < 0)
        return fail(EXIT_USAGE, "'backup:%s' names no backup; give an ID from 'edidctl backups'",
                    number);
    json_auto_t *parameters = must_have(json_object());
    json_set_int(parameters, "id", (int64_t)id);
    json_auto_t *reply = NULL;
    ExitCode code = call_for_reply(options, (Call){"Backups", .parameters = parameters}, &reply);
    if (code == EXIT_OK)
        *ret = json_get_bytes(json_array_get(json_object_get(reply, "backups"), 0), "edid");
    return code;
}

ExitCode source_fetch(const Options *options, const char *word, Bytes *ret) {
    const char *rest = word + strcspn(word, ":") + 1;
    AUTO_BYTES Bytes edid = {0};
    ExitCode code = starts_with(word, "port:") ? fetch_port(options, rest, &edid)
                                               : fetch_backup(options, rest, &edid);
    if (code != EXIT_OK)
        return code;
    if (edid.size == 0)
        return fail(EXIT_ERROR,
                    "edidd sent no bytes; check that it is the same version as edidctl");
    *ret = TAKE(edid);
    return EXIT_OK;
}
