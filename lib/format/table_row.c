#include "lib/format/table_row.h"

#include <ctype.h>
#include <string.h>

enum {
    MAX_WORDS = 256,
    BITS = 8,
    TELLING_VALUE = 100,
    DUMP_ROW_BYTES = 8,
    MAX_APART = 24, /* words */
};

static const Notation orders[TABLE_ORDERS][NOTATION_COUNT] = {
    {NOTATION_HEX, NOTATION_BINARY, NOTATION_DECIMAL},
    {NOTATION_HEX, NOTATION_DECIMAL, NOTATION_BINARY},
    {NOTATION_BINARY, NOTATION_HEX, NOTATION_DECIMAL},
    {NOTATION_BINARY, NOTATION_DECIMAL, NOTATION_HEX},
    {NOTATION_DECIMAL, NOTATION_HEX, NOTATION_BINARY},
    {NOTATION_DECIMAL, NOTATION_BINARY, NOTATION_HEX},
};

typedef struct Word {
    const char *start;
    size_t length;
    bool starts_cell; /* after a delimiter or several spaces, and not in running text */
} Word;

/* A word as a byte in each notation, or UNKNOWN_BYTE. */
typedef struct Cell {
    int as[NOTATION_COUNT];
    bool has_all_bits;
    bool is_short; /* one character */
} Cell;

/* Neighbouring words that agree on a value. */
typedef struct Agreement {
    Vote vote;
    unsigned strength;
    size_t start; /* of the first column, whether or not that one agrees */
} Agreement;

static bool is_delimiter(char character) {
    return character == ' ' || character == '\t' || character == ',' || character == ';' ||
           character == '|' || character == '"' || character == '\'' || character == '=' ||
           character == '\n';
}

static bool is_bits(const Word *word, size_t count) {
    return word->length == count && strspn(word->start, "01") == count;
}

static size_t split(const Line *line, Word words[MAX_WORDS]) {
    size_t count = 0;
    for (const char *at = line->start; count < MAX_WORDS;) {
        const char *gap = at;
        while (at < line->end && is_delimiter(*at))
            at++;
        if (at == line->end)
            return count;
        bool one_space = count > 0 && at - gap == 1 && *gap == ' ';
        bool equation = at - gap == 3 && memcmp(gap, " = ", 3) == 0;
        Word word = {at, 0, !one_space && !equation};
        /* A page's heading may be glued to the last cell. */
        bool glued = strspn(at, "01") == BITS && isalpha((unsigned char)at[BITS]);
        while (at < line->end && !is_delimiter(*at) && !(glued && at == word.start + BITS))
            at++;
        word.length = (size_t)(at - word.start);
        /* Some makers print binary as two groups of four. */
        if (one_space && is_bits(&word, BITS / 2) && is_bits(&words[count - 1], BITS / 2))
            words[count - 1].length += 1 + word.length;
        else
            words[count++] = word;
    }
    return 0;
}

/* The value, or -1. Takes off the marks of this radix: 0x, h, 0b, b, and a spreadsheet's .0 */
static int32_t word_number(Word word, int radix, size_t max_digits) {
    const char *at = word.start;
    const char *end = at + word.length;
    int mark = radix == 16 ? 'x' : 'b';
    const char *point = memchr(at, '.', word.length);
    if (point && point + 1 + strspn(point + 1, "0") == end)
        end = point;
    if (radix != 10 && end - at > 2 && at[0] == '0' && tolower((unsigned char)at[1]) == mark)
        at += 2;
    else if (radix != 10 && end - at > 1 &&
             tolower((unsigned char)end[-1]) == (radix == 16 ? 'h' : 'b'))
        end--;
    int32_t value = 0;
    size_t digits = 0;
    for (; at < end; at++) {
        int digit = hex_digit(*at);
        if (*at == ' ' && radix == 2)
            continue;
        if (digit < 0 || digit >= radix || ++digits > max_digits)
            return -1;
        value = value * radix + digit;
    }
    return digits > 0 ? value : -1;
}

static Cell word_cell(Word word) {
    int32_t binary = word_number(word, 2, BITS);
    int32_t decimal = word_number(word, 10, 3);
    return (Cell){{[NOTATION_HEX] = word_number(word, 16, 2),
                   [NOTATION_BINARY] = binary,
                   [NOTATION_DECIMAL] = decimal > UINT8_MAX ? UNKNOWN_BYTE : decimal},
                  .has_all_bits = binary >= 0 && word.length >= BITS,
                  .is_short = word.length == 1};
}

/* Descriptions and remarks may stand on either side and hold numbers of their own, and a cell may
 * be empty or split in two. So the columns are told by their agreeing, and of two
 * agreements as strong the later counts. */
static Agreement find_agreement(const Cell *cells, size_t count, const Notation *columns) {
    static const struct {
        size_t left, right, distance;
    } pairs[] = {{0, 1, 1}, {1, 2, 1}, {0, 2, 1}, {0, 2, 2}, {0, 2, 3}};
    Agreement best = {.vote.value = UNKNOWN_BYTE};
    for (size_t i = 0; i < count; i++)
        for (size_t p = 0; p < ARRAY_SIZE(pairs); p++) {
            Notation left = columns[pairs[p].left];
            Notation right = columns[pairs[p].right];
            size_t j = i + pairs[p].distance;
            int value = cells[i].as[left];
            if (value == UNKNOWN_BYTE || j >= count || cells[j].as[right] != value)
                continue;
            bool all = pairs[p].distance == 2 && cells[i + 1].as[columns[1]] == value;
            bool bits = (left == NOTATION_BINARY && cells[i].has_all_bits) ||
                        (right == NOTATION_BINARY && cells[j].has_all_bits);
            /* An offset given in both decimal and hex looks like two value columns that agree. */
            if (i == 0 && count > NOTATION_COUNT && !all && !bits)
                continue;
            unsigned strength = all ? 3 : 1U + bits;
            if (strength >= best.strength)
                best = (Agreement){.vote = {(int16_t)value, all ? 3 : 2},
                                   .strength = strength,
                                   .start = i > 1 ? i - pairs[p].left : i};
        }
    return best;
}

/* Two values with a description between them. The first word is the offset, and a lone digit is the
 * same in any notation. */
static Agreement find_agreement_apart(const Cell *cells, size_t count, const Notation *columns) {
    static const size_t pairs[][2] = {{0, 1}, {1, 2}, {0, 2}};
    Agreement best = {.vote.value = UNKNOWN_BYTE};
    for (size_t i = 1; i < MIN(count, MAX_APART); i++)
        for (size_t p = 0; p < ARRAY_SIZE(pairs); p++) {
            Notation left = columns[pairs[p][0]];
            Notation right = columns[pairs[p][1]];
            int value = cells[i].as[left];
            if (value == UNKNOWN_BYTE || (left == NOTATION_BINARY && !cells[i].has_all_bits))
                continue;
            bool parted = false;
            for (size_t j = i + 1; j < MIN(count, i + MAX_APART); j++) {
                parted = parted || (cells[j].as[NOTATION_HEX] < 0 &&
                                    cells[j].as[NOTATION_DECIMAL] < 0 && !cells[j].has_all_bits);
                if (!parted || cells[j].as[right] != value ||
                    (cells[i].is_short && cells[j].is_short) ||
                    (right == NOTATION_BINARY && !cells[j].has_all_bits))
                    continue;
                unsigned strength = 1U + (left == NOTATION_BINARY || right == NOTATION_BINARY);
                if (strength >= best.strength)
                    best = (Agreement){{(int16_t)value, 2}, strength, i};
            }
        }
    return best;
}

/* Most lines have none, and need no search for a pair. */
static bool has_value_twice(const Cell *cells, size_t count) {
    bool seen[UINT8_MAX + 1] = {0};
    for (size_t i = 0; i < count; i++) {
        for (Notation notation = 0; notation < NOTATION_COUNT; notation++)
            if (cells[i].as[notation] >= 0 && seen[cells[i].as[notation]])
                return true;
        for (Notation notation = 0; notation < NOTATION_COUNT; notation++)
            if (cells[i].as[notation] >= 0)
                seen[cells[i].as[notation]] = true;
    }
    return false;
}

/* Fills in the votes, and gives the strongest agreement. */
static Agreement find_values(const Cell *cells, size_t count, TableRow *row) {
    Agreement best = {0};
    for (unsigned order = 0; order < TABLE_ORDERS; order++) {
        Agreement found = find_agreement(cells, count, orders[order]);
        Agreement apart =
            found.strength < 2 ? find_agreement_apart(cells, count, orders[order]) : found;
        found = apart.strength > found.strength ? apart : found;
        row->votes[order] = found.vote;
        row->telling = row->telling || found.vote.value >= TELLING_VALUE;
        if (found.strength > best.strength ||
            (found.strength == best.strength && found.start > best.start))
            best = found;
    }
    return best;
}

/* A scan may run several rows into one line, and then nothing says which value is whose. */
static bool holds_several_rows(const Cell *cells, size_t count) {
    int first = UNKNOWN_BYTE;
    for (size_t i = 0; i < count; i++) {
        int value = cells[i].as[NOTATION_BINARY];
        for (size_t j = i - MIN(i, 2); cells[i].has_all_bits && j < MIN(i + 3, count); j++) {
            if (cells[j].as[NOTATION_HEX] != value && cells[j].as[NOTATION_DECIMAL] != value)
                continue;
            if (first != UNKNOWN_BYTE && value != first)
                return true;
            first = value;
        }
    }
    return false;
}

static bool is_dump_row(const Word *words, size_t count) {
    size_t run = 0;
    for (size_t i = 0; i < count && run < DUMP_ROW_BYTES; i++)
        run = words[i].length == 2 && word_number(words[i], 16, 2) >= 0 ? run + 1 : 0;
    return run == DUMP_ROW_BYTES;
}

/* An offset starts the line, follows a number that does, or has a cell to itself. */
static void find_offsets(const Word *words, size_t count, TableRow *row) {
    for (size_t i = 0; i < count && row->offset_count < TABLE_MAX_OFFSETS; i++) {
        Word word = words[i];
        word.length -= word.start[word.length - 1] == ':';
        bool placed = i == 0 || (i == 1 && row->offset_count == 1) ||
                      (word.starts_cell && words[i + 1].starts_cell);
        int32_t hex = word_number(word, 16, 4);
        int32_t decimal = word_number(word, 10, 5);
        if (placed && (hex >= 0 || decimal >= 0)) {
            row->offsets[row->offset_count][0] = hex;
            row->offsets[row->offset_count++][1] = decimal;
        }
    }
}

static bool is_offset(Word word, size_t offset) {
    word.length -= word.start[word.length - 1] == ':';
    return word_number(word, 16, 4) == (int32_t)offset ||
           word_number(word, 10, 5) == (int32_t)offset;
}

bool table_row_starts_with(const Line *line, size_t offset) {
    Word words[MAX_WORDS];
    return split(line, words) > 0 && is_offset(words[0], offset);
}

Vote table_row_value(const Line *text, size_t offset) {
    Word words[MAX_WORDS];
    Cell cells[MAX_WORDS];
    size_t count = split(text, words);
    size_t first = count > 2 && is_offset(words[1], offset) ? 2 : 1;
    Vote vote = {UNKNOWN_BYTE, 0};
    size_t numbers = 0;
    for (size_t j = first; j < count; j++) {
        cells[j] = word_cell(words[j]);
        numbers += cells[j].as[NOTATION_HEX] >= 0 || isdigit((unsigned char)*words[j].start);
        for (size_t i = first; i < j; i++)
            for (size_t order = 0; order < TABLE_ORDERS; order++) {
                int value = cells[i].as[orders[order][0]];
                /* A lone digit is the same in any notation, and descriptions have many. */
                bool telling = words[i].length > 1 || words[j].length > 1;
                if (value < 0 || value != cells[j].as[orders[order][1]] || !telling)
                    continue;
                if (vote.voters > 0 && vote.value != value)
                    return (Vote){UNKNOWN_BYTE, 0};
                vote = (Vote){(int16_t)value, 2};
            }
    }
    for (size_t i = first; vote.voters == 0 && numbers == 1 && i < count; i++)
        for (Notation notation = 0; notation < NOTATION_COUNT && vote.voters == 0; notation++)
            if (cells[i].as[notation] >= 0 &&
                (notation != NOTATION_BINARY || cells[i].has_all_bits))
                vote = (Vote){(int16_t)cells[i].as[notation], 1};
    return vote;
}

bool table_row_parse(const Line *line, TableRow *ret) {
    Word words[MAX_WORDS];
    size_t count = split(line, words);
    *ret = (TableRow){.line = *line, .right_checksum = UNKNOWN_BYTE};
    if (count < 2 || is_dump_row(words, count))
        return false;
    Cell cells[MAX_WORDS];
    for (size_t i = 0; i < count; i++)
        cells[i] = word_cell(words[i]);
    if (!has_value_twice(cells, count))
        return false;
    Agreement values = find_values(cells, count, ret);
    if (values.strength == 0 || holds_several_rows(cells, count))
        return false;
    find_offsets(words, MIN(values.start, count - 1), ret);
    /* The values lead, so the columns run backwards. */
    if (values.start == 0 && count > NOTATION_COUNT)
        find_offsets(words + count - 1, 1, ret);
    const char *remark = memmem(line->start, (size_t)(line->end - line->start),
                                TABLE_RIGHT_CHECKSUM, strlen(TABLE_RIGHT_CHECKSUM));
    if (remark && line->end - remark >= (ptrdiff_t)strlen(TABLE_RIGHT_CHECKSUM) + 2)
        ret->right_checksum =
            (int16_t)word_number((Word){remark + strlen(TABLE_RIGHT_CHECKSUM), 2, false}, 16, 2);
    return true;
}
