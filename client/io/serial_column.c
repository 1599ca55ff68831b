#include "client/io/serial_column.h"

#include <ctype.h>
#include <string.h>

#include "lib/base/alloc.h"

enum {
    /* Of those that are not empty: the header is among them, and they are the sample. */
    TOP_ROWS = 50,
    CHOICES_SHOWN = 20,
};

typedef struct Top {
    const Sheet *sheet;
    size_t rows[TOP_ROWS];
    size_t count, width;
} Top;

bool looks_like_serial(const char *cell) {
    return strpbrk(cell, "0123456789") && !strchr(cell, ' ');
}

static bool has_word(const char *cell, const char *const *words, size_t count) {
    for (size_t i = 0; i < count; i++)
        for (const char *at = cell; (at = strcasestr(at, words[i])); at++)
            if ((at == cell || !isalnum((unsigned char)at[-1])) &&
                !isalnum((unsigned char)at[strlen(words[i])]))
                return true;
    return false;
}

bool row_is_total(const Sheet *sheet, size_t row) {
    static const char *const words[] = {"total", "totals", "subtotal", "sum",
                                        "summe", "gesamt", "count"};
    const char *first = "";
    for (size_t column = 0; column < sheet_row_width(sheet, row) && !*first; column++)
        first = sheet_cell(sheet, row, column);
    return !looks_like_serial(first) && has_word(first, words, ARRAY_SIZE(words));
}

bool names_serials(const char *cell) {
    static const char *const words[] = {"sn", "s/n", "s.n", "snr", "ppid", "serie", "série"};
    return !looks_like_serial(cell) &&
           (strcasestr(cell, "serial") || strcasestr(cell, "serien") || strstr(cell, "序列号") ||
            strstr(cell, "序號") || has_word(cell, words, ARRAY_SIZE(words)));
}

static size_t count_cells(const Sheet *sheet, size_t row, bool (*test)(const char *)) {
    size_t count = 0;
    for (size_t column = 0; column < sheet_row_width(sheet, row); column++)
        count += test(sheet_cell(sheet, row, column));
    return count;
}

static bool is_filled(const char *cell) {
    return *cell;
}

static Top find_top(const Sheet *sheet) {
    Top top = {.sheet = sheet};
    for (size_t row = 0; row < sheet->row_count && top.count < TOP_ROWS; row++)
        if (count_cells(sheet, row, is_filled) > 0 && !row_is_total(sheet, row)) {
            top.rows[top.count++] = row;
            top.width = MAX(top.width, sheet_row_width(sheet, row));
        }
    return top;
}

static bool rows_are_equal(const Top *top, size_t a, size_t b) {
    for (size_t column = 0; column < top->width; column++)
        if (!streq(sheet_cell(top->sheet, a, column), sheet_cell(top->sheet, b, column)))
            return false;
    return true;
}

/* One cell at the left, above rows of several. */
static bool is_title(const Top *top, size_t row) {
    size_t wider = 0;
    size_t below = 0;
    for (size_t i = 0; i < top->count; i++) {
        below += top->rows[i] > row;
        wider += top->rows[i] > row && count_cells(top->sheet, top->rows[i], is_filled) > 1;
    }
    return count_cells(top->sheet, row, is_filled) == 1 && *sheet_cell(top->sheet, row, 0) &&
           2 * wider > below;
}

/* The fullest row of words. Of equals, one that names serials wins; and
 * of those the later, as a title may name them too. */
static size_t find_header(const Top *top) {
    const Sheet *sheet = top->sheet;
    size_t header = NO_HEADER;
    size_t best = 0;
    bool has_data_above = false;
    for (size_t i = 0; i < top->count; i++) {
        size_t row = top->rows[i];
        size_t filled = count_cells(sheet, row, is_filled);
        size_t data = count_cells(sheet, row, looks_like_serial);
        bool names = count_cells(sheet, row, names_serials) > 0;
        size_t score = 2 * filled + names;
        bool may_be_header =
            data == 0 && !is_title(top, row) && (names || i + 1 < top->count) &&
            (names || !has_data_above || filled > count_cells(sheet, top->rows[i - 1], is_filled));
        has_data_above |= data > 0;
        if (may_be_header &&
            (score > best || (score == best && names && !rows_are_equal(top, row, header)))) {
            header = row;
            best = score;
        }
    }
    /* In a list of words, the first is a heading only if it says so. */
    return has_data_above || best % 2 == 1 ? header : NO_HEADER;
}

static bool is_data(const Top *top, size_t header, size_t row) {
    return header == NO_HEADER ? !is_title(top, row) : row > header;
}

static const char *first_value(const Top *top, size_t header, size_t column) {
    for (size_t i = 0; i < top->count; i++)
        if (is_data(top, header, top->rows[i]) && *sheet_cell(top->sheet, top->rows[i], column))
            return sheet_cell(top->sheet, top->rows[i], column);
    return "";
}

/* Not if it is empty, or the same all the way down. */
static bool may_hold_serials(const Top *top, size_t header, size_t column) {
    const char *first = first_value(top, header, column);
    size_t same = 0;
    for (size_t i = 0; i < top->count; i++) {
        const char *cell = sheet_cell(top->sheet, top->rows[i], column);
        if (!is_data(top, header, top->rows[i]) || !*cell)
            continue;
        if (!streq(cell, first))
            return true;
        same++;
    }
    return same > 0 && same < 3;
}

char *serial_column_choices(const Sheet *sheet, const char *separator) {
    Top top = find_top(sheet);
    size_t header = find_header(&top);
    AUTO_TEXT Text choices = {0};
    size_t shown = 0;
    for (size_t column = 0; column < top.width && shown < CHOICES_SHOWN; column++) {
        const char *value = first_value(&top, header, column);
        const char *heading = header == NO_HEADER ? "" : sheet_cell(sheet, header, column);
        AUTO_FREE char *line =
            xasprintf("%zu: %.32s%s(%.20s)", column + 1, heading, *heading ? " " : "", value);
        AUTO_FREE char *safe = printable(line);
        if (*value)
            text_addf(&choices, "%s%s", shown++ > 0 ? separator : "", safe);
    }
    return xstrdup(text_string(&choices));
}

static size_t find_heading(const Top *top, size_t row, const char *wanted, SerialColumn *ret) {
    size_t count = 0;
    for (size_t column = 0; column < top->width; column++) {
        const char *cell = sheet_cell(top->sheet, row, column);
        if (wanted ? strcasecmp(cell, wanted) == 0 : names_serials(cell)) {
            *ret = (SerialColumn){row, column};
            count++;
        }
    }
    return count;
}

static int find_wanted(const Top *top, size_t header, const char *wanted, SerialColumn *ret) {
    uint64_t number = 0;
    bool is_number = parse_unsigned(wanted, top->width, &number) == 0;
    size_t count = header == NO_HEADER ? 0 : find_heading(top, header, wanted, ret);
    for (size_t i = 0; i < top->count && count == 0 && !is_number && strlen(wanted) > 1; i++)
        count = find_heading(top, top->rows[i], wanted, ret);
    if (count > 0)
        return count == 1 && *wanted ? 0 : -ENOENT;
    if (isalpha((unsigned char)wanted[0]) && !wanted[1])
        number = (uint64_t)toupper(wanted[0]) - 'A' + 1;
    *ret = (SerialColumn){header, number - 1};
    return number >= 1 && number <= top->width ? 0 : -ENOENT;
}

int serial_column_find(const Sheet *sheet, const char *wanted, SerialColumn *ret, Error *error) {
    Top top = find_top(sheet);
    if (top.count == 0)
        return error_set(error, -ENODATA, "it has no serial; check the file");
    size_t header = find_header(&top);
    AUTO_FREE char *choices = serial_column_choices(sheet, ", ");
    if (wanted)
        return find_wanted(&top, header, wanted, ret) == 0
                   ? 0
                   : error_set(error, -ENOENT,
                               "no one column is '%.64s'; give --column the number of one of %s",
                               wanted, choices);
    size_t named = header == NO_HEADER ? 0 : find_heading(&top, header, NULL, ret);
    size_t filled = 0;
    size_t likely = 0;
    for (size_t column = 0; column < top.width && named == 0; column++) {
        bool is_likely = may_hold_serials(&top, header, column);
        bool has_value = *first_value(&top, header, column);
        if (is_likely || (has_value && likely == 0))
            *ret = (SerialColumn){header, column};
        filled += has_value;
        likely += is_likely;
    }
    /* A column that counts 1, 2, 3 is more likely to number the rows. */
    if (named == 0 && filled == 0)
        return error_set(error, -ENODATA, "it has no serial; check the file");
    if (named == 1 || filled == 1 ||
        (likely == 1 && !streq(first_value(&top, header, ret->column), "1")))
        return 0;
    return error_set(error, -ENOTUNIQ,
                     "several columns may hold the serials; name one with --column: %s", choices);
}
