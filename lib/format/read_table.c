/* Datasheet tables: a row for each byte, with its value in hex, binary and decimal. Scans and
 * retyping garble them, so a byte counts only where two columns agree, its row is in sequence, and
 * the block's checksum confirms the whole. Nothing is ever worked back from the checksum. */
#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/edid/edid.h"
#include "lib/format/table_row.h"

enum {
    MAX_ROWS = 2 * EDID_MAX_SIZE,
    LOOKAHEAD = 3,
    /* Rows whose columns agree on a value that each notation spells differently. */
    TELLING_ROWS = 6,
    TELLING_VALUE = 100,
    MAX_UNNUMBERED = 16,
};

typedef struct Table {
    const TableRow *rows;
    size_t count;
    unsigned order;
    bool decimal; /* offsets */
    Dump dump;
    Dump voters;          /* for each byte, how many columns gave it */
    Dump right_checksums; /* for each block */
    size_t telling;
} Table;

/* The least of the row's offsets that is not below from, or -1. */
static int32_t offset_from(const TableRow *row, bool decimal, int32_t from) {
    int32_t least = -1;
    for (size_t i = 0; i < row->offset_count; i++) {
        int32_t offset = row->offsets[i][decimal];
        if (offset >= from && offset < EDID_MAX_SIZE && (least < 0 || offset < least))
            least = offset;
    }
    return least;
}

static bool has_offset(const TableRow *row, bool decimal, int32_t offset) {
    return offset_from(row, decimal, offset) == offset;
}

static void choose_columns(Table *table) {
    size_t votes[TABLE_ORDERS] = {0};
    size_t steps[2] = {0};
    for (const TableRow *row = table->rows; row < table->rows + table->count; row++) {
        for (unsigned order = 0; order < TABLE_ORDERS; order++)
            votes[order] += table_row_vote(row, order).voters;
        for (int decimal = 0; decimal < 2 && row > table->rows; decimal++) {
            bool follows = false;
            for (size_t i = 0; i < row->offset_count; i++)
                follows = follows || (row->offsets[i][decimal] > 0 &&
                                      has_offset(row - 1, decimal, row->offsets[i][decimal] - 1));
            steps[decimal] += follows;
        }
    }
    for (unsigned order = 0; order < TABLE_ORDERS; order++)
        if (votes[order] > votes[table->order])
            table->order = order;
    table->decimal = steps[1] > steps[0];
}

/* Where a row belongs, or -1. A leap is believed only if the next rows do not fall short of it. */
static int32_t place_row(const Table *table, size_t index, int32_t expected) {
    int32_t offset = offset_from(&table->rows[index], table->decimal, expected);
    for (size_t i = index + 1; offset > expected && i <= index + LOOKAHEAD && i < table->count;
         i++) {
        int32_t later = offset_from(&table->rows[i], table->decimal, expected);
        if (later >= 0 && later < offset)
            return -1;
    }
    return offset;
}

static void settle(Table *table, const TableRow *row, size_t offset) {
    Vote vote = table_row_vote(row, table->order);
    if (table->dump.size == 0)
        table->dump.line = row->line;
    dump_put(&table->dump, offset, vote.value);
    dump_put(&table->voters, offset, (int)vote.voters);
    if (offset % EDID_BLOCK_SIZE == EDID_CHECKSUM_OFFSET)
        dump_put(&table->right_checksums, offset / EDID_BLOCK_SIZE, row->right_checksum);
    table->telling += vote.value >= TELLING_VALUE;
}

static bool claims_open_place(const Table *table, const TableRow *row) {
    for (size_t i = 0; i < row->offset_count; i++) {
        int32_t offset = row->offsets[i][table->decimal];
        if (offset >= 0 &&
            ((size_t)offset >= table->dump.size || table->dump.cells[offset] == UNKNOWN_BYTE))
            return true;
    }
    return false;
}

/* Rows whose offset is lost or garbled take the places between two others, if they fit exactly. One
 * that may belong elsewhere never does: two rows swapped would keep the checksum right. */
static void settle_unnumbered(Table *table, size_t first, size_t end, size_t from, size_t until) {
    if (end - first != until - from || end - first > MAX_UNNUMBERED)
        return;
    for (size_t i = first; i < end; i++)
        if (claims_open_place(table, &table->rows[i]))
            return;
    for (size_t i = first; i < end; i++)
        settle(table, &table->rows[i], from++);
}

static void settle_rows(Table *table) {
    int32_t expected = 0;
    size_t unplaced = 0; /* the first row after the last one placed */
    for (size_t i = 0; i < table->count; i++) {
        const TableRow *row = &table->rows[i];
        int32_t offset = place_row(table, i, expected);
        if (offset >= 0) {
            settle_unnumbered(table, unplaced, i, (size_t)expected, (size_t)offset);
            settle(table, row, (size_t)offset);
            expected = offset + 1;
            unplaced = i + 1;
        } else if (expected > 0 && has_offset(row, table->decimal, expected - 1) &&
                   table_row_vote(row, table->order).value != table->dump.cells[expected - 1]) {
            /* The same offset twice, with two values. */
            dump_put(&table->dump, (size_t)expected - 1, UNKNOWN_BYTE);
        }
    }
}

static char *describe_unconfirmed(const Table *table, size_t start, uint8_t given, uint8_t sum) {
    AUTO_TEXT Text split = {0};
    for (size_t i = start; i < start + EDID_BLOCK_SIZE && split.length < 600; i++)
        if (table->voters.cells[i] < NOTATION_COUNT)
            text_addf(&split, "%s0x%02zX", split.length > 0 ? ", " : "", i);
    return xasprintf("the table's checksum at 0x%02zX is 0x%02X, but its rows need 0x%02X; %s%s",
                     start + EDID_CHECKSUM_OFFSET, given, sum,
                     split.length > 0 ? "check these doubtful rows, where only two columns agree: "
                                      : "the columns agree, so compare each row with its source",
                     text_string(&split));
}

static void confirm_blocks(Table *table) {
    Dump *dump = &table->dump;
    for (size_t start = 0; start + EDID_BLOCK_SIZE <= dump->size; start += EDID_BLOCK_SIZE) {
        AUTO_BYTES Bytes block = dump_bytes(dump, start, EDID_BLOCK_SIZE);
        if (block.size < EDID_BLOCK_SIZE)
            return;
        uint8_t sum = edid_block_checksum(block.data);
        uint8_t given = block.data[EDID_CHECKSUM_OFFSET];
        if (sum == given || sum == table->right_checksums.cells[start / EDID_BLOCK_SIZE])
            continue;
        dump->unconfirmed = describe_unconfirmed(table, start, given, sum);
        dump_put(dump, start + EDID_CHECKSUM_OFFSET, UNKNOWN_BYTE);
        return;
    }
}

/* A whole block of rows in sequence is a table even when it is nearly all zeros. */
static void read_table(const TableRow *rows, size_t count, Collector *collector) {
    if (count < TELLING_ROWS)
        return;
    Table table = {.rows = rows, .count = count, .dump.kind = DUMP_TABLE};
    choose_columns(&table);
    settle_rows(&table);
    AUTO_BYTES Bytes first_block = dump_bytes(&table.dump, 0, EDID_BLOCK_SIZE);
    if (table.telling >= TELLING_ROWS || first_block.size == EDID_BLOCK_SIZE) {
        while (table.dump.size % EDID_BLOCK_SIZE != 0)
            dump_append(&table.dump, UNKNOWN_BYTE);
        confirm_blocks(&table);
        collector_add(collector, &table.dump);
    }
    dump_clear(&table.dump);
    dump_clear(&table.voters);
    dump_clear(&table.right_checksums);
}

/* Whether the last rows count up from the start, with the first of them perhaps lost. */
static bool starts_anew(const TableRow *rows) {
    int32_t first = has_offset(rows, false, 0) ? 0 : 1;
    for (int32_t i = 0; i < LOOKAHEAD; i++)
        if (!has_offset(&rows[i], false, first + i))
            return false;
    return first == 0 || !has_offset(rows - 1, false, 0);
}

void read_tables(char *text, Collector *collector) {
    AUTO_FREE TableRow *rows = NULL;
    size_t count = 0;
    for (Line line = {0}; next_line(text, &line) && !collector->overflowed;) {
        TableRow row;
        if (!table_row_parse(&line, &row))
            continue;
        *APPEND(rows, count) = row;
        if (count < MAX_ROWS && (count <= LOOKAHEAD || !starts_anew(&rows[count - LOOKAHEAD])))
            continue;
        read_table(rows, count - LOOKAHEAD, collector);
        for (size_t i = 0; i < LOOKAHEAD; i++)
            rows[i] = rows[count - LOOKAHEAD + i];
        count = LOOKAHEAD;
    }
    read_table(rows, count, collector);
}
