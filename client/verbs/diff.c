#include <stdio.h>

#include "client/io/files.h"
#include "client/options/note.h"
#include "client/output/print.h"
#include "client/output/report.h"
#include "client/verbs/verb.h"
#include "lib/base/alloc.h"
#include "lib/base/json.h"
#include "lib/base/text.h"
#include "lib/edid/decode/differences.h"

static json_t *fields_to_json(Bytes a, Bytes b) {
    AUTO_DIFFERENCES Differences differences = edid_differences(a, b);
    json_t *array = must_have(json_array());
    for (size_t i = 0; i < differences.count; i++) {
        json_t *object = must_have(json_object());
        json_set_text(object, "field", differences.items[i].label);
        json_set_int(object, "offset", (int64_t)differences.items[i].offset);
        json_set_text(object, "a", differences.items[i].before);
        json_set_text(object, "b", differences.items[i].after);
        json_array_append_new(array, object);
    }
    return array;
}

static json_t *bytes_to_json(Bytes a, Bytes b) {
    json_t *array = must_have(json_array());
    for (size_t i = 0; i < MAX(a.size, b.size); i++) {
        if (i < a.size && i < b.size && a.data[i] == b.data[i])
            continue;
        json_t *object = must_have(json_object());
        json_set_int(object, "offset", (int64_t)i);
        json_set_int_if(object, "a", i < a.size, i < a.size ? a.data[i] : 0);
        json_set_int_if(object, "b", i < b.size, i < b.size ? b.data[i] : 0);
        json_array_append_new(array, object);
    }
    return array;
}

static ExitCode run_diff(const Options *options) {
    const char *const *paths = options->arguments.items;
    if (streq(paths[0], "-") && streq(paths[1], "-"))
        return fail(EXIT_USAGE, "standard input can be read only once; name a file for one side");
    AUTO_BYTES Bytes a = {0};
    AUTO_BYTES Bytes b = {0};
    ExitCode first = input_edid(options, paths[0], &a);
    ExitCode second = first == EXIT_USAGE ? first : input_edid(options, paths[1], &b);
    if (first != EXIT_OK || second != EXIT_OK)
        return first != EXIT_OK ? first : second;

    bool same = bytes_equal(a, b);
    if (option_given(options, OPTION_JSON)) {
        json_auto_t *object = must_have(json_object());
        json_set_text(object, "a", paths[0]);
        json_set_text(object, "b", paths[1]);
        json_set_bool(object, "same", same);
        json_object_set_new(object, "fields", fields_to_json(a, b));
        json_object_set_new(object, "bytes", bytes_to_json(a, b));
        print_json(object);
    } else if (same) {
        printf("the same %zu bytes\n", a.size);
    } else {
        report_change(a, b);
    }
    return same ? EXIT_OK : EXIT_MISMATCH;
}

const Verb verb_diff = {
    .name = "diff",
    .arguments = "A B",
    .summary = "compare two EDIDs, by field and then by byte",
    .details =
        "Each is a file in any format, backup:ID or port:NAME. Exits 5 when the EDIDs differ.\n",
    .options = TAKES(OPTION_INDEX),
    .min_arguments = 2,
    .max_arguments = 2,
    .run = run_diff,
};
