#include "lib/settings/settings_text.h"

#include <ctype.h>
#include <string.h>

#include "lib/base/alloc.h"

#define WORD_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+.*"

/* libconfig compares each key with all before it, and recurses on nesting. */
enum {
    MAX_KEYS = 10000,
    MAX_DEPTH = 32
};

typedef struct Scanner {
    const char *at;
    unsigned line;
    Text out;
    char previous; /* the first character of the last token */
    size_t comma; /* where in out the last token lies, if it is a comma after a list's item; or 0 */
    unsigned keys;
    size_t depth;
    struct {
        char bracket;
        unsigned line;
    } open[MAX_DEPTH];
} Scanner;

#define scan_error(scanner, error, ...)                                                            \
    (error_format((error), __VA_ARGS__), error_prefix((error), -EINVAL, "%u: ", (scanner)->line))

static void copy(Scanner *scanner, size_t length) {
    text_add(&scanner->out, scanner->at, length);
    for (; length > 0; length--)
        scanner->line += *scanner->at++ == '\n';
}

static bool in_list(const Scanner *scanner) {
    return scanner->depth > 0 && scanner->open[scanner->depth - 1].bracket != '{';
}

static bool expects_value(const Scanner *scanner) {
    return scanner->previous == ',' ? in_list(scanner)
                                    : strchr("=:[(\"", scanner->previous) != NULL;
}

static int scan_string(Scanner *scanner, Error *error) {
    if (!expects_value(scanner))
        return scan_error(scanner, error,
                          "a quote where a key or '=' belongs; write key = \"value\";");
    copy(scanner, 1);
    while (*scanner->at != '"') {
        const char *at = scanner->at;
        /* libconfig lets a string span lines, so one lost quote would swallow what follows. */
        if (*at == '\n' || *at == '\0')
            return scan_error(scanner, error, "the string is not closed on this line; add a \"");
        if (strncasecmp(at, "\\x00", 4) == 0)
            return scan_error(scanner, error, "a string cannot hold \\x00; take it out");
        /* These are two characters in libconfig 1.5, and a control character in later ones. */
        if (at[0] == '\\' && at[1] && strchr("abv", at[1]))
            text_add(&scanner->out, "\\", 1);
        copy(scanner, at[0] == '\\' && (at[1] == '"' || at[1] == '\\') ? 2 : 1);
    }
    copy(scanner, 1);
    return 0;
}

/* Drops a number's leading zeros: libconfig 1.5 reads 010 as ten, and 1.7 as eight. */
static void copy_word(Scanner *scanner, size_t length) {
    const char *end = scanner->at + length;
    copy(scanner, *scanner->at == '-' || *scanner->at == '+');
    while (scanner->at[0] == '0' && isdigit((unsigned char)scanner->at[1]))
        scanner->at++;
    copy(scanner, (size_t)(end - scanner->at));
}

static int scan_word(Scanner *scanner, Error *error) {
    size_t length = strspn(scanner->at, WORD_CHARACTERS);
    AUTO_FREE char *word = must_have(strndup(scanner->at, length));
    copy_word(scanner, length);
    char *digits = word + (word[0] == '-' || word[0] == '+');
    if (!isdigit((unsigned char)*digits))
        return 0;
    bool is_long = word[length - 1] == 'L';
    digits[strcspn(digits, "L")] = '\0';
    bool hex = digits[1] == 'x' || digits[1] == 'X';
    if (!hex && strpbrk(digits, ".eE") && strspn(digits, "0123456789.eE+-") == strlen(digits))
        return 0;

    uint64_t value = 0;
    int r = parse_unsigned(digits, INT64_MAX, &value);
    if (r == -ERANGE)
        return scan_error(scanner, error, "%.40s is too large for any setting; correct it", word);
    if (r < 0)
        return scan_error(scanner, error,
                          "%.40s is not a number; write hex after 0x, and text in quotes", word);
    if (value > INT32_MAX && !is_long)
        text_add(&scanner->out, "L", 1);
    return 0;
}

static int scan_bracket(Scanner *scanner, Error *error) {
    char bracket = *scanner->at++;
    text_add(&scanner->out, bracket == '[' ? "(" : bracket == ']' ? ")" : &bracket, 1);
    if (strchr("{[(", bracket)) {
        if (scanner->depth == MAX_DEPTH)
            return scan_error(scanner, error, "more than %d brackets are open; close some",
                              MAX_DEPTH);
        scanner->open[scanner->depth].bracket = bracket;
        scanner->open[scanner->depth++].line = scanner->line;
        return 0;
    }
    if (scanner->depth == 0)
        return scan_error(scanner, error, "'%c' closes nothing; take it out", bracket);
    char opened = scanner->open[--scanner->depth].bracket;
    if (bracket != (opened == '{' ? '}' : opened == '[' ? ']' : ')'))
        return scan_error(scanner, error,
                          "'%c' does not close the '%c' of line %u; close that first", bracket,
                          opened, scanner->open[scanner->depth].line);
    return 0;
}

/* libconfig 1.7 accepts a comma that no item follows, and 1.5 does not. */
static void drop_spare_comma(Scanner *scanner, char next) {
    if (scanner->comma > 0 && strchr(",])", next))
        scanner->out.data[scanner->comma] = ' ';
    bool follows_item = next == ',' && in_list(scanner) && !strchr("[(", scanner->previous);
    scanner->comma = follows_item ? scanner->out.length : 0;
}

static int scan_token(Scanner *scanner, Error *error) {
    char first = *scanner->at;
    drop_spare_comma(scanner, first);
    if (first == '"')
        return scan_string(scanner, error);
    if (strchr(WORD_CHARACTERS, first))
        return scan_word(scanner, error);
    if (strchr("{}[]()", first))
        return scan_bracket(scanner, error);
    if (first == '@')
        return scan_error(scanner, error,
                          "@include is not supported; put the settings in this file");
    if (first == '\'' || starts_with(scanner->at, "“") || starts_with(scanner->at, "”"))
        return scan_error(scanner, error, "text goes in plain double quotes; retype them as \"");
    if ((first == '=' || first == ':') && ++scanner->keys > MAX_KEYS)
        return scan_error(scanner, error, "more than %d settings; check that it is the right file",
                          MAX_KEYS);
    copy(scanner, 1);
    return 0;
}

static int scan_next(Scanner *scanner, Error *error) {
    const char *at = scanner->at;
    if (isspace((unsigned char)*at)) {
        copy(scanner, 1);
    } else if (*at == '#' || starts_with(at, "//")) {
        scanner->at += strcspn(at, "\n");
    } else if (starts_with(at, "/*")) {
        const char *end = at + 2;
        while (*end && !starts_with(end, "*/"))
            end++;
        if (!*end)
            return scan_error(scanner, error, "the comment is never closed; add */");
        copy(scanner, (size_t)(end + 2 - at));
    } else {
        int r = scan_token(scanner, error);
        scanner->previous = *at;
        return r;
    }
    return 0;
}

int settings_prepare_text(const char *text, Text *ret, Error *error) {
    Scanner scanner = {.at = text, .line = 1, .previous = ';'};
    int r = 0;
    while (r >= 0 && *scanner.at)
        r = scan_next(&scanner, error);
    if (r >= 0 && scanner.depth > 0) {
        scanner.line = scanner.open[scanner.depth - 1].line;
        r = scan_error(&scanner, error, "this '%c' is never closed; close it",
                       scanner.open[scanner.depth - 1].bracket);
    }
    if (r < 0)
        text_clear(&scanner.out);
    else
        *ret = scanner.out;
    return r;
}
