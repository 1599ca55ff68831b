#include "client/output/table.h"

#include <stdarg.h>
#include <stdio.h>

#include "lib/base/alloc.h"

Table table_new(const char *const *headings) {
    Table table = {0};
    for (; headings[table.columns]; table.columns++)
        table_add(&table, headings[table.columns]);
    return table;
}

void table_add(Table *table, const char *text) {
    *APPEND(table->cells, table->count) = xstrdup(text ? text : "-");
}

void table_addf(Table *table, const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    *APPEND(table->cells, table->count) = must_have(length < 0 ? NULL : text);
}

static int count_characters(const char *text) {
    int count = 0;
    for (; *text; text++)
        count += (*text & 0xC0) != 0x80;
    return count;
}

void table_print(const Table *table) {
    AUTO_FREE int *widths = xcalloc(table->columns, sizeof(int));
    for (size_t i = 0; i < table->count; i++) {
        int width = count_characters(table->cells[i]);
        widths[i % table->columns] = MAX(widths[i % table->columns], width);
    }
    /* Padding waits for the next text, so that no line ends in spaces. */
    int padding = 0;
    for (size_t i = 0; i < table->count; i++) {
        const char *cell = table->cells[i];
        if (*cell) {
            printf("%*s%s", padding, "", cell);
            padding = 0;
        }
        padding += widths[i % table->columns] - count_characters(cell) + 2;
        if ((i + 1) % table->columns == 0) {
            putchar('\n');
            padding = 0;
        }
    }
}

void table_clear(Table *table) {
    for (size_t i = 0; i < table->count; i++)
        free(table->cells[i]);
    free(table->cells);
    *table = (Table){0};
}
