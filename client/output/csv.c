#include "client/output/csv.h"

#include <stdio.h>
#include <string.h>

void csv_print_heading(const char *const *keys) {
    for (; *keys; keys++)
        printf("%s%c", *keys, keys[1] ? ',' : '\n');
}

static void defuse_formula(const char *text) {
    char first = text[strspn(text, " \"")];
    if (first && strchr("=+-@", first))
        putchar('\'');
}

static void print_text(const char *text) {
    const char *quote = strpbrk(text, "\",;") ? "\"" : "";
    fputs(quote, stdout);
    defuse_formula(text);
    while (*text) {
        size_t length = strcspn(text, "\";");
        fwrite(text, 1, length, stdout);
        text += length;
        if (*text == '"') {
            fputs("\"\"", stdout);
            text++;
        } else if (*text == ';') {
            /* Where lists are separated by semicolons, a spreadsheet starts a new cell here. */
            putchar(';');
            defuse_formula(++text);
        }
    }
    fputs(quote, stdout);
}

void csv_print_row(const char *const *keys, const json_t *object) {
    for (; *keys; keys++) {
        const json_t *value = json_object_get(object, *keys);
        if (json_is_string(value))
            print_text(json_string_value(value));
        else if (json_is_integer(value))
            printf("%" JSON_INTEGER_FORMAT, json_integer_value(value));
        else if (json_is_boolean(value))
            fputs(json_is_true(value) ? "true" : "false", stdout);
        else if (json_is_real(value))
            printf("%.4f", json_real_value(value));
        putchar(keys[1] ? ',' : '\n');
    }
}
