#include "lib/edid/findings.h"

#include <stdarg.h>
#include <stdio.h>

#include "lib/base/alloc.h"
#include "lib/base/json.h"

void findings_add(Findings *findings, Level level, const char *rule, size_t offset,
                  const char *format, ...) {
    char *message = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&message, format, arguments);
    va_end(arguments);
    *APPEND(findings->items, findings->count) =
        (Finding){level, rule, offset, must_have(length < 0 ? NULL : message)};
}

void findings_clear(Findings *findings) {
    for (size_t i = 0; i < findings->count; i++)
        free(findings->items[i].message);
    free(findings->items);
    *findings = (Findings){0};
}

const Finding *findings_first_error(const Findings *findings) {
    for (size_t i = 0; i < findings->count; i++)
        if (findings->items[i].level == LEVEL_ERROR)
            return &findings->items[i];
    return NULL;
}

json_t *findings_to_json(const Findings *findings) {
    json_t *array = must_have(json_array());
    for (size_t i = 0; i < findings->count; i++) {
        const Finding *finding = &findings->items[i];
        json_t *object = must_have(json_object());
        json_set_text(object, "level", finding->level == LEVEL_ERROR ? "error" : "warning");
        json_set_text(object, "rule", finding->rule);
        json_set_int(object, "offset", (int64_t)finding->offset);
        json_set_text(object, "message", finding->message);
        json_array_append_new(array, object);
    }
    return array;
}
