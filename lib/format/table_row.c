#include "lib/format/table_row.h"

#include <ctype.h>
#include <string.h>

enum {
    MAX_WORDS = 256,
    BITS = 8
};

static const Notation orders[TABLE_ORDERS][NOTATION_COUNT] = {
    {NOTATION_HEX, NOTATION_BINARY, NOTATION_DECIMAL},
    {NOTATION_HEX, NOTATION_DECIMAL, NOTATION_BINARY},
    {NOTATION_BINARY, NOTATION_HEX, NOTATION_DECIMAL},
    {NOTATION_BINARY, NOTATION_DECIMAL, NOTATION_HEX},
    {NOTATION_DECIMAL, NOTATION_HEX, NOTATION_BINARY},
    {NOTATION_DECIMAL, NOTATION_BINARY, NOTATION_HEX},
};

static const TableCell no_cell = {{UNKNOWN_BYTE, UNKNOWN_BYTE, UNKNOWN_BYTE}};

typedef struct Word {
    const char *start;
    size_t length;
    bool starts_cell; /* after a delimiter or several spaces, and not in running text */
} Word;

static bool is_delimiter(char character) {
    return character == ' ' || character == '\t' || character == ',' || character == ';' ||
           character == '|' || character == '"' || character == '\'' || character == '=';
}

static bool is_bits(const Word *word, size_t count) {
    return word->length == count && strspn(word->start, "01") == count;
}

static size_t split(const Line *line, Word words[MAX_WORDS]) {
    size_t count = 0;
    for (const char *at = line->start; count < MAX_WORDS;) {
        const char *gap = at;
        while (is_delimiter(*at))
            at++;
        if (at == line->end)
            return count;
        bool one_space = count > 0 && at - gap == 1 && *gap == ' ';
        Word word = {at, 0, !one_space};
        while (at < line->end && !is_delimiter(*at))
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

static TableCell word_cell(Word word) {
    int32_t decimal = word_number(word, 10, 3);
    return (TableCell){{
        [NOTATION_HEX] = (int16_t)word_number(word, 16, 2),
        [NOTATION_BINARY] = (int16_t)word_number(word, 2, BITS),
        [NOTATION_DECIMAL] = (int16_t)(decimal > UINT8_MAX ? UNKNOWN_BYTE : decimal),
    }};
}

static Vote vote_of_three(int a, int b, int c) {
    int value = a != UNKNOWN_BYTE && (a == b || a == c) ? a : b == c ? b : UNKNOWN_BYTE;
    if (value == UNKNOWN_BYTE)
        return (Vote){UNKNOWN_BYTE, 0};
    return (Vote){value, (unsigned)((a == value) + (b == value) + (c == value))};
}

Vote table_row_vote(const TableRow *row, unsigned order) {
    const Notation *columns = orders[order];
    const TableCell *cells = row->values;
    int left = cells[0].as[columns[0]];
    int right = cells[2].as[columns[2]];
    Vote vote = vote_of_three(left, cells[1].as[columns[1]], right);
    if (vote.voters > 0 || left != UNKNOWN_BYTE)
        return vote;
    /* With the middle or the last cell empty, the first column's word stands second. */
    vote = vote_of_three(cells[1].as[columns[0]], cells[2].as[columns[1]], right);
    vote.voters = MIN(vote.voters, 2);
    return vote;
}

static unsigned most_voters(const TableRow *row) {
    unsigned most = 0;
    for (unsigned order = 0; order < TABLE_ORDERS; order++)
        most = MAX(most, table_row_vote(row, order).voters);
    return most;
}

/* Takes the three words before end as the values. */
static unsigned take_values(const Word *words, size_t end, TableRow *row) {
    for (size_t i = 0; i < NOTATION_COUNT; i++)
        row->values[i] =
            end + i >= NOTATION_COUNT ? word_cell(words[end + i - NOTATION_COUNT]) : no_cell;
    return most_voters(row);
}

/* Where the values end, or 0. They come last, unless remarks follow three that agree. */
static size_t find_values(const Word *words, size_t count, TableRow *row) {
    size_t binary = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        if (!is_bits(&words[i], BITS))
            continue;
        /* A scan ran several rows into one line, and nothing says which value is whose. */
        if (binary != SIZE_MAX)
            return 0;
        binary = i;
    }
    unsigned voters = take_values(words, count, row);
    if (voters == NOTATION_COUNT || binary == SIZE_MAX)
        return voters > 0 ? count : 0;
    for (size_t end = MIN(binary + NOTATION_COUNT, count - 1); end > binary; end--)
        if (end > NOTATION_COUNT + 1 && take_values(words, end, row) == NOTATION_COUNT)
            return end;
    return count - binary <= NOTATION_COUNT && take_values(words, count, row) > 0 ? count : 0;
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

bool table_row_parse(const Line *line, TableRow *ret) {
    Word words[MAX_WORDS];
    size_t count = split(line, words);
    *ret = (TableRow){.line = line->number, .right_checksum = UNKNOWN_BYTE};
    size_t end = count >= NOTATION_COUNT ? find_values(words, count, ret) : 0;
    if (end < NOTATION_COUNT)
        return false;
    find_offsets(words, end - NOTATION_COUNT, ret);
    const char *remark = memmem(line->start, (size_t)(line->end - line->start),
                                TABLE_RIGHT_CHECKSUM, strlen(TABLE_RIGHT_CHECKSUM));
    if (remark && line->end - remark >= (ptrdiff_t)strlen(TABLE_RIGHT_CHECKSUM) + 2)
        ret->right_checksum =
            (int16_t)word_number((Word){remark + strlen(TABLE_RIGHT_CHECKSUM), 2, false}, 16, 2);
    return true;
}
