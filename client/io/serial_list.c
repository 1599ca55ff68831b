#include "client/io/serial_list.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "client/io/call.h"
#include "client/io/files.h"
#include "client/io/serial_column.h"
#include "client/options/note.h"
#include "lib/base/alloc.h"
#include "lib/base/file.h"
#include "lib/base/json.h"
#include "lib/profile/serial_text.h"

enum {
    FILE_MAX_SIZE = 256 << 20,
    /* Within the values that one request may have. */
    ROWS_IN_A_CALL = 1000,
    FAULTS_NAMED = 10,
};

typedef struct Entry {
    char serial[16];
    uint32_t row; /* from 1 */
    uint32_t number;
} Entry;

typedef struct List {
    const char *name;
    Entry *entries;
    size_t count, faults;
} List;

static void list_clear(List *list) {
    free(list->entries);
}

static void name_fault(List *list, size_t row, const char *why) {
    if (list->faults++ < FAULTS_NAMED)
        note("%s: row %zu: %s", list->name, row, why);
}

static int ask_for_column(const Sheet *sheet, SerialColumn *ret, Error *error) {
    AUTO_FREE char *choices = serial_column_choices(sheet, "\n  ");
    fprintf(stderr, "  %s\nWhich column holds the serials? ", choices);
    char answer[128];
    if (!fgets(answer, sizeof(answer), stdin) || answer[0] == '\n')
        return error_set(error, -ECANCELED, "no column was chosen; name one with --column");
    answer[strcspn(answer, "\r\n")] = '\0';
    return serial_column_find(sheet, answer, ret, error);
}

static bool is_mostly_serials(const Sheet *sheet, size_t first, size_t column) {
    size_t filled = 0;
    size_t serials = 0;
    for (size_t row = first; row < sheet->row_count; row++) {
        filled += *sheet_cell(sheet, row, column) != '\0';
        serials += looks_like_serial(sheet_cell(sheet, row, column));
    }
    return serials > 0 && 2 * serials >= filled;
}

/* 1001.0 and 1001,00 are 1001. */
static size_t length_without_fraction(const char *cell) {
    size_t digits = strspn(cell, "0123456789");
    const char *rest = cell + digits;
    bool has_zeros = digits > 0 && *rest && strchr(".,", *rest) &&
                     (streq(rest + 1, "0") || streq(rest + 1, "00"));
    return has_zeros ? digits : strlen(cell);
}

static void take_entries(List *list, const Sheet *sheet, SerialColumn place) {
    size_t first = place.header == NO_HEADER ? 0 : place.header + 1;
    const char *heading = first > 0 ? sheet_cell(sheet, place.header, place.column) : "";
    bool has_digits = is_mostly_serials(sheet, first, place.column);
    for (size_t row = first; row < sheet->row_count; row++) {
        const char *cell = sheet_cell(sheet, row, place.column);
        /* A printed list repeats its header on each page. */
        if (!*cell || streq(cell, heading) || row_is_total(sheet, row))
            continue;
        AUTO_FREE char *serial = must_have(strndup(cell, length_without_fraction(cell)));
        Error why;
        int r = listed_serial_check(serial, &why);
        if (has_digits && !looks_like_serial(serial) && r != -EDOM) {
            /* Above the first serial it is a part of the title. */
            if (list->count + list->faults == 0 && !names_serials(heading))
                continue;
            r = error_set(&why, -EINVAL,
                          "'%.64s' is unlike the other serials; if it is a remark, take it out",
                          serial);
        }
        if (r < 0) {
            name_fault(list, row + 1, why.text);
            continue;
        }
        Entry *entry = APPEND(list->entries, list->count);
        *entry = (Entry){.row = (uint32_t)row + 1, .number = serial_text_number(serial)};
        snprintf(entry->serial, sizeof(entry->serial), "%s", serial);
    }
}

/* 007 and 7 are one serial, as they would be in the EDID's number. */
static int compare_serials(const Entry *a, const Entry *b) {
    if (a->number != b->number)
        return a->number < b->number ? -1 : 1;
    return a->number > 0 ? 0 : strcmp(a->serial, b->serial);
}

static int compare_entries(const void *left, const void *right) {
    const Entry *a = left;
    const Entry *b = right;
    int order = compare_serials(a, b);
    return order != 0 ? order : (a->row > b->row) - (a->row < b->row);
}

static void check_duplicates(List *list) {
    AUTO_FREE Entry *sorted = xcalloc(list->count + 1, sizeof(Entry));
    if (list->count > 0)
        memcpy(sorted, list->entries, list->count * sizeof(Entry));
    qsort(sorted, list->count, sizeof(Entry), compare_entries);
    for (size_t i = 1, first = 0; i < list->count; i++) {
        if (compare_serials(&sorted[first], &sorted[i]) != 0) {
            first = i;
            continue;
        }
        Error why;
        error_format(&why, "%s is a duplicate of row %u; take one out", sorted[i].serial,
                     sorted[first].row);
        name_fault(list, sorted[i].row, why.text);
    }
}

/* One slip of the keyboard changes where every serial goes. */
static void note_if_nearly_numbers(const List *list) {
    const Entry *text = NULL;
    size_t texts = 0;
    for (size_t i = 0; i < list->count; i++)
        if (list->entries[i].number == 0 && texts++ == 0)
            text = &list->entries[i];
    if (text && 2 * texts < list->count)
        note(
            "%s: row %u: '%s' is no number that an EDID can hold, so every serial is taken as text",
            list->name, text->row, text->serial);
}

static ExitCode read_list(const Options *options, List *list) {
    const char *path = option_value(options, OPTION_SERIALS);
    bool is_stdin = streq(path, "-");
    AUTO_BYTES Bytes contents = {0};
    Error error;
    if ((is_stdin ? file_read_fd(STDIN_FILENO, list->name, FILE_MAX_SIZE, &contents, &error)
                  : file_read(path, FILE_MAX_SIZE, &contents, &error)) < 0)
        return fail_as(EXIT_REFUSED, CODE_FILE, "%s", error.text);
    CLEANUP(sheet_clear) Sheet sheet = {0};
    SerialColumn place = {0};
    int r = sheet_parse(contents, LIST_MAX_ROWS, &sheet, &error);
    if (r >= 0)
        r = serial_column_find(&sheet, option_value(options, OPTION_COLUMN), &place, &error);
    if (r == -ENOTUNIQ && !is_stdin && isatty(STDIN_FILENO) && isatty(STDERR_FILENO))
        r = ask_for_column(&sheet, &place, &error);
    if (r < 0)
        return fail_as(EXIT_REFUSED, CODE_FILE, "%s: %s", list->name, error.text);
    take_entries(list, &sheet, place);
    check_duplicates(list);
    if (list->faults > 0)
        return fail_as(EXIT_REFUSED, CODE_FILE,
                       "%s has %zu faulty row%s, so the lot was not started", list->name,
                       list->faults, list->faults == 1 ? "" : "s");
    if (list->count == 0)
        return fail_as(EXIT_REFUSED, CODE_FILE,
                       "%s has no serial in column %zu; check the file, or give --column",
                       list->name, place.column + 1);
    note_if_nearly_numbers(list);
    return EXIT_OK;
}

ExitCode serial_list_send(const Options *options, json_t *parameters) {
    CLEANUP(list_clear) List list = {.name = input_name(option_value(options, OPTION_SERIALS))};
    ExitCode code = read_list(options, &list);
    /* Rows without a serial go too, so that the daemon can name a row as the spreadsheet does. */
    for (size_t next = 0, row = 1; code == EXIT_OK && next < list.count;) {
        json_t *serials = must_have(json_array());
        for (size_t i = 0; i < ROWS_IN_A_CALL && next < list.count; i++, row++)
            json_array_append_new(
                serials,
                json_string(list.entries[next].row == row ? list.entries[next++].serial : ""));
        json_auto_t *part =
            json_pack("{so sO*}", "serials", serials, "list", json_object_get(parameters, "list"));
        json_auto_t *reply = NULL;
        code = call_for_reply(options, (Call){"LotSerials", .parameters = part}, &reply);
        json_set_int(parameters, "list", json_get_int(reply, "list"));
    }
    return code;
}
