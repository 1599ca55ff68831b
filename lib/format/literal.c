#include "lib/format/literal.h"

#include <ctype.h>
#include <string.h>

#include "lib/base/bytes.h"
#include "lib/base/text.h"

enum {
    BITS = 8,
    MAX_DIGITS = 12,
    MAX_VALUE = 0xFFFFFF
};

static Literal read_digits(const char *at, unsigned radix, size_t limit) {
    Literal literal = {.radix = radix};
    for (int digit; limit > 0 && (digit = hex_digit(*at)) >= 0 && digit < (int)radix; limit--) {
        literal.value = literal.value * (int32_t)radix + digit;
        if (literal.value > MAX_VALUE)
            return (Literal){0};
        literal.end = ++at;
        at += *at == '_' && limit > BITS / 2;
    }
    return literal;
}

static Literal read_marked(const char *at) {
    static const struct {
        const char *mark;
        unsigned radix;
    } marks[] = {
        {"0x", 16},  {"0b", 2},   {"0o", 8},   {"$", 16},    {"&h", 16},  {"#x", 16},
        {"#$", 16},  {"16#", 16}, {"2#", 2},   {"16r", 16},  {"x\"", 16}, {"b\"", 2},
        {"8'h", 16}, {"8'b", 2},  {"8'd", 10}, {"8x\"", 16}, {"'h", 16},  {"%", 2},
    };
    int first = tolower((unsigned char)*at);
    for (size_t i = 0; i < ARRAY_SIZE(marks); i++)
        if (first == marks[i].mark[0] && strncasecmp(at, marks[i].mark, strlen(marks[i].mark)) == 0)
            return read_digits(at + strlen(marks[i].mark), marks[i].radix, MAX_DIGITS);
    return (Literal){0};
}

static Literal read_suffixed(const char *at) {
    Literal literal = read_digits(at, 16, MAX_DIGITS);
    if (!literal.end || tolower((unsigned char)*literal.end) != 'h')
        return (Literal){0};
    literal.end++;
    return literal;
}

static Literal read_unmarked(const char *at, unsigned radix) {
    Literal literal = read_digits(at, radix, MAX_DIGITS);
    if (radix != 2 || !literal.end)
        return literal;
    literal.end += tolower((unsigned char)*literal.end) == 'b';
    return literal.end - at >= BITS ? literal : (Literal){0};
}

Literal literal_number(const char *at, unsigned radix) {
    bool negative = *at == '-' && radix != 16;
    Literal literal = read_suffixed(at + negative);
    if (!literal.end)
        literal = read_marked(at + negative);
    if (!literal.end)
        literal = read_unmarked(at + negative, radix);
    if (!literal.end || (negative && literal.value > 0x80))
        return (Literal){0};
    /* A type's suffix: u, UL, _u8, uy, and Ada's closing mark. */
    literal.end += strspn(literal.end, "_uUlLiy#");
    literal.end += *literal.end == '8' && strchr("ui", literal.end[-1]);
    literal.value = negative ? -literal.value & UINT8_MAX : literal.value;
    bool goes_on = isalnum((unsigned char)*literal.end) ||
                   (*literal.end == '.' && isdigit((unsigned char)literal.end[1]));
    return goes_on ? (Literal){0} : literal;
}

Literal literal_character(const char *at) {
    static const char names[] = "abtnvfre\\'\"?";
    static const char values[] = "\a\b\t\n\v\f\r\033\\'\"?";
    if (*at != '\\')
        return (Literal){*at >= ' ' && *at <= '~' ? at + 1 : NULL, *at, 0};
    const char *name = at[1] ? strchr(names, at[1]) : NULL;
    Literal literal = name           ? (Literal){at + 2, values[name - names], 0}
                      : at[1] == 'x' ? read_digits(at + 2, 16, 2)
                      : at[1] == 'u' ? read_digits(at + 2, 16, 4)
                                     : read_digits(at + 1, 8, 3);
    literal.radix = 0;
    return literal;
}

/* The start of the line that ends an `#if 0`. */
static const char *disabled_end(const char *at) {
    for (size_t depth = 0; *(at = strchrnul(at, '\n'));) {
        at += 1 + strspn(at + 1, " \t");
        if (depth == 0 && (starts_with(at, "#el") || starts_with(at, "#endif")))
            break;
        depth += starts_with(at, "#if");
        depth -= starts_with(at, "#endif");
    }
    return at;
}

const char *comment_end(const char *at, char before) {
    /* A path or a sum has these signs too, but not after a gap. */
    if (!strchr("/(-#;%!'", *at) || !strchr(" \t\n,;{", before))
        return NULL;
    if (starts_with(at, "#if 0") && isspace((unsigned char)at[5]))
        return disabled_end(at);
    if ((*at == '/' || *at == '(') && at[1] == '*') {
        char closer = *at == '/' ? '/' : ')';
        for (at += 2; *at; at++)
            if (*at == '*' && at[1] == closer)
                return at + 2;
        return at;
    }
    bool doubled = (*at == '/' || *at == '-') && at[1] == *at;
    bool sign = *at == '#' || *at == ';' || (strchr("%!'", *at) && at[1] == ' ');
    return doubled || sign ? strchrnul(at, '\n') : NULL;
}
