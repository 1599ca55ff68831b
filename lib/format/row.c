#include "lib/format/row.h"

#include <ctype.h>
#include <string.h>

enum {
    /* So many bytes in a row are data wherever they stand; fewer need the line to say so. */
    SURELY_DATA = 8,
    LIKELY_DATA = 4,
    MAX_OFFSET_DIGITS = 16,
};

/* How a heading numbers its columns: the last two are for a second line and a second block. */
static const struct {
    unsigned radix, first;
} ways_to_count[] = {{16, 0}, {16, 1}, {10, 0}, {10, 1}, {16, 8}, {16, 0x80}};

enum {
    WAYS_TO_COUNT = ARRAY_SIZE(ways_to_count),
    NO_COUNT = (1 << WAYS_TO_COUNT) - 1,
};

static bool is_word_character(char character) {
    return isalnum((unsigned char)character) || character == '_' || character == '.' ||
           character == '$' || character == '?' || (unsigned char)character >= 0x80;
}

static bool is_blank(char character) {
    return character == ' ' || character == '\t';
}

/* Where a comment that starts at `at` ends, or NULL if none does. */
static const char *skip_comment(const char *at, const char *end, bool at_start) {
    if (at[0] == '/' && at[1] == '*') {
        const char *close = memmem(at + 2, (size_t)(end - at - 2), "*/", 2);
        return close ? close + 2 : end;
    }
    bool apart = at_start || is_blank(at[-1]) || at[-1] == ',';
    bool slashes = at[0] == '/' && at[1] == '/';
    bool sign = at[0] == '#' || (at[0] == ';' && (at_start || at[-1] != ','));
    return apart && (slashes || (sign && (is_blank(at[1]) || (at_start && at[0] == '#')))) ? end
                                                                                           : NULL;
}

static bool is_unread(const char *digits, size_t length) {
    return length == 2 && (strncasecmp(digits, "XX", 2) == 0 || strncmp(digits, "??", 2) == 0);
}

static void classify(const char *start, Token *token) {
    const char *end = token->end;
    size_t prefix = *start == '$' || (*start == 'x' && token->prefixed)            ? 1
                    : end - start > 2 && *start == '0' && tolower(start[1]) == 'x' ? 2
                                                                                   : 0;
    token->prefixed = prefix > 0;
    token->digits = start + prefix;
    if (end - token->digits > 1 && (tolower(end[-1]) == 'h' || (prefix && tolower(end[-1]) == 'u')))
        end--;
    size_t length = (size_t)(end - token->digits);
    size_t digits = 0;
    while (digits < length && hex_digit(token->digits[digits]) >= 0)
        digits++;
    token->length = digits == length || is_unread(token->digits, length) ? length : 0;
}

/* Reads the token after `at`; false at the end of the line. */
static bool next_token(const Row *row, const char *at, bool at_start, Token *token) {
    *token = (Token){0};
    bool after_at = false;
    while (at < row->end && !is_word_character(*at)) {
        const char *after = skip_comment(at, row->end, at_start);
        token->separated = token->separated || (!after && !strchr(" \t,;:-\\\"'", *at) &&
                                                !(*at == '|' && row->has_cells));
        token->prefixed = *at == '\\';
        after_at = *at == '@';
        at_start = at_start && is_blank(*at);
        at = after ? after : at + 1;
    }
    if (at >= row->end)
        return false;
    for (token->end = at; is_word_character(*token->end);)
        token->end++;
    classify(at, token);
    const char *next = token->end + strspn(token->end, " \t");
    /* 00:ff:ff has colons too, but no space after them. */
    token->marked = after_at || (*next == '|' && !row->has_cells) ||
                    (*next == ':' && (token->length != 2 || !isalnum((unsigned char)next[1])));
    return true;
}

/* A spreadsheet drops a byte's leading zero. */
static size_t token_width(const Token *token) {
    return token->length <= 2 ? token->length > 0 : token->length % 2 ? 0 : token->length / 2;
}

/* A run, and what the line has around it. */
typedef struct Run {
    Row row;
    size_t before, after; /* tokens */
    const char *end;
    unsigned broken_counts; /* a bit for each way of counting that it does not follow */
} Run;

/* After a full row, a wider gap or a quote, and then room for one character a byte. */
static bool is_at_text_column(const Run *run) {
    const Row *row = &run->row;
    size_t bytes = row->tokens * row->width;
    if ((bytes != 16 && bytes != 32) || *run->end != ' ')
        return false;
    size_t gap = strspn(run->end, " ");
    bool quoted = run->end[gap] == '\'' || run->end[gap] == '"';
    return (quoted || gap > strspn(row->first.end, " ")) &&
           (size_t)(row->end - run->end) <= gap + bytes + 2;
}

static bool continues_run(const Token *previous, const Token *token) {
    return !previous->marked && !token->separated && token_width(token) > 0 &&
           token_width(token) == token_width(previous) && token->prefixed == previous->prefixed;
}

bool token_number(const Token *token, unsigned radix, uint64_t *ret) {
    if (token->length == 0 || token->length > MAX_OFFSET_DIGITS)
        return false;
    radix = token->prefixed ? 16 : radix;
    *ret = 0;
    for (size_t i = 0; i < token->length; i++) {
        int digit = hex_digit(token->digits[i]);
        if (digit < 0 || (unsigned)digit >= radix)
            return false;
        *ret = *ret * radix + (unsigned)digit;
    }
    return true;
}

/* Digits are left out, since a log's times and counters change from row to row. */
static uint32_t hash_word(uint32_t hash, const Token *token) {
    for (const char *at = token->digits; token->length == 0 && at < token->end; at++)
        if (isalpha((unsigned char)*at))
            hash = hash * 31 + (unsigned char)*at;
    return hash;
}

/* A lone number before other numbers is their offset, however long it is. */
static bool is_better(const Run *run, const Run *best) {
    if (run->row.first.length == 0)
        return false;
    bool best_is_offset = best->row.tokens == 1 && best->row.first.length <= 8 &&
                          run->row.lead.digits == best->row.first.digits && run->row.width > 0;
    return best->row.tokens == 0 || best_is_offset ||
           run->row.tokens * run->row.width > best->row.tokens * best->row.width;
}

static Run find_longest_run(const Row *blank, const char *start, size_t *ret_tokens) {
    Run best = {.row = *blank};
    Run run = best;
    Token previous = {0};
    uint32_t prefix = 0;
    size_t count = 0;
    for (Token token; next_token(blank, count ? previous.end : start, count == 0, &token);
         count++) {
        if (!continues_run(&previous, &token) || is_at_text_column(&run)) {
            best = is_better(&run, &best) ? run : best;
            run = (Run){.row = *blank, .before = count};
            run.row.lead = previous.length > 0 ? previous : (Token){0};
            run.row.first = token;
            run.row.width = token_width(&token);
            run.row.prefix = prefix;
        }
        for (unsigned way = 0; way < WAYS_TO_COUNT && run.broken_counts != NO_COUNT; way++) {
            uint64_t value = 0;
            if (!token_number(&token, ways_to_count[way].radix, &value) ||
                value != run.row.tokens + ways_to_count[way].first)
                run.broken_counts |= 1U << way;
        }
        run.row.tokens++;
        run.end = token.end;
        prefix = hash_word(prefix, &token);
        previous = token;
    }
    *ret_tokens = count;
    return is_better(&run, &best) ? run : best;
}

static bool is_data(const Run *run) {
    const Row *row = &run->row;
    size_t bytes = row->tokens * row->width;
    bool has_lead = row->lead.length > 0;
    bool starts_line = run->before == has_lead;
    /* What od prints by default, and no hex dump does. */
    bool octal_words = row->first.length == 6 && row->tokens > 1;
    if (row->tokens == 0 || octal_words)
        return false;
    if (bytes >= SURELY_DATA || (starts_line && row->lead.marked))
        return true;
    return run->after == 0 && (starts_line || bytes >= LIKELY_DATA || row->open);
}

Row row_parse(const Line *line) {
    Row blank = {.kind = ROW_BLANK, .line = line->number, .end = line->end};
    const char *start = line->start + strspn(line->start, " \t");
    if (*start == '*' && start[1 + strspn(start + 1, " \t")] == '\n')
        return (Row){.kind = ROW_STAR, .line = line->number};
    size_t bars = 0;
    for (const char *at = start; at < line->end; at++)
        bars += *at == '|';
    blank.has_cells = bars >= SURELY_DATA;

    size_t tokens = 0;
    Run run = find_longest_run(&blank, start, &tokens);
    if (tokens == 0)
        return memchr(start, '~', (size_t)(line->end - start)) ? (Row){.kind = ROW_TEXT} : blank;
    /* An offset with a line to itself. */
    if (tokens == 1 && run.row.first.marked)
        return blank;
    run.after = tokens - run.before - run.row.tokens;
    run.row.in_sentence =
        run.row.prefix != 0 && run.after > 0 && run.row.tokens * run.row.width <= SURELY_DATA;
    run.row.open = !run.row.in_sentence && run.end && (*run.end == ',' || *run.end == '\\');
    run.row.counts =
        run.broken_counts != NO_COUNT && run.row.tokens >= SURELY_DATA && !run.row.lead.marked;
    run.row.kind = is_data(&run) ? ROW_DATA : ROW_TEXT;
    return run.row;
}

void row_cells(const Row *row, bool swap, int16_t *cells) {
    Token token = row->first;
    bool has_leading_zeros = false;
    for (size_t i = 0; i < row->tokens && row->width > 0; i++) {
        if (i > 0 && !next_token(row, token.end, false, &token))
            return;
        has_leading_zeros = has_leading_zeros || (token.length == 2 && token.digits[0] == '0');
        /* The text ends in the middle of a byte. */
        if (has_leading_zeros && token.length == 1 && token.end == row->end && !row->end[1]) {
            *cells = UNKNOWN_BYTE;
            return;
        }
        for (size_t j = 0; j < row->width; j++) {
            const char *pair = token.digits + 2 * (swap ? row->width - 1 - j : j);
            int high = token.length > 1 ? hex_digit(pair[0]) : 0;
            int low = hex_digit(pair[token.length > 1]);
            *cells++ = (int16_t)(high < 0 || low < 0 ? UNKNOWN_BYTE : high << 4 | low);
        }
    }
}
