/* Bytes that are not written in hex: base64, and lists of decimal numbers. Both are found by how
 * the header looks in them. */
#include <ctype.h>
#include <string.h>

#include "lib/base/text.h"
#include "lib/edid/edid.h"
#include "lib/format/readers.h"

#define BASE64_HEADER "AP///////w"
#define DIGITS "0123456789"

const char base64_digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

typedef struct Bits {
    unsigned value, count;
} Bits;

/* Gives the first character that is no base64 digit. */
static const char *decode_base64(const char *at, Bits *bits, Dump *dump) {
    for (const char *digit; *at && (digit = strchr(base64_digits, *at)); at++) {
        bits->value = (bits->value << 6 | (unsigned)(digit - base64_digits)) & 0xFFFF;
        bits->count += 6;
        if (bits->count >= 8) {
            bits->count -= 8;
            dump_append(dump, (int)(bits->value >> bits->count & 0xFF));
        }
    }
    return at;
}

/* Where the digits go on after a line break, or NULL. */
static const char *find_next_digits(const char *at) {
    at += strspn(at, " \t");
    if (*at != '\n')
        return NULL;
    at += strspn(at, " \t\n");
    size_t length = strspn(at, base64_digits);
    const char *rest = at + length + strspn(at + length, " \t");
    return length > 0 && !isalnum((unsigned char)*rest) && *rest != ':' &&
                   !starts_with(at, BASE64_HEADER)
               ? at
               : NULL;
}

/* Moves the line on to the one that holds at. */
static void catch_up(char *text, Line *line, const char *at) {
    while ((!line->end || line->end < at) && next_line(text, line))
        continue;
}

void read_base64(char *text, Collector *collector) {
    Line line = {0};
    /* Not strstr(), which under ASan measures the whole text on every call. */
    for (const char *at = text; !collector->overflowed && *at; at++) {
        if (*at != BASE64_HEADER[0] || !starts_with(at, BASE64_HEADER))
            continue;
        catch_up(text, &line, at);
        Dump dump = {.kind = DUMP_UNBROKEN, .line = line.number};
        Bits bits = {0};
        for (const char *next = at; next;) {
            at = decode_base64(next, &bits, &dump);
            next = dump_shortfall(&dump) > 0 || dump.size % EDID_BLOCK_SIZE != 0
                       ? find_next_digits(at)
                       : NULL;
        }
        collector_add(collector, &dump);
    }
}

void read_bare_base64(const char *text, Collector *collector) {
    AUTO_DUMP Dump dump = {.kind = DUMP_UNBROKEN, .line = 1};
    Bits bits = {0};
    const char *at = text;
    while (*(at = decode_base64(at, &bits, &dump)) == '\n')
        at++;
    bool all_hex = text[strspn(text, DIGITS "abcdefABCDEF\n")] == '\0';
    if (at[strspn(at, "=\n")] == '\0' && !all_hex)
        collector_add(collector, &dump);
}

/* Gives the end of the next number in a list if it is a byte, and otherwise NULL. */
static const char *next_decimal(const char *at, int *ret) {
    at += strspn(at, ",; \t\n");
    size_t length = strspn(at, DIGITS);
    if (length == 0 || length > 3 || isalpha((unsigned char)at[length]))
        return NULL;
    for (*ret = 0; length > 0; length--)
        *ret = *ret * 10 + (*at++ - '0');
    return *ret <= UINT8_MAX ? at : NULL;
}

static bool is_decimal_header(const char *at) {
    for (size_t i = 0; i < EDID_HEADER_SIZE; i++) {
        int value = 0;
        at = next_decimal(at, &value);
        if (!at || value != edid_header[i])
            return false;
    }
    return true;
}

void read_decimal(char *text, Collector *collector) {
    Line line = {0};
    for (const char *at = text; !collector->overflowed && *at; at++) {
        if (*at != '0' || (at > text && isalnum((unsigned char)at[-1])) || !is_decimal_header(at))
            continue;
        catch_up(text, &line, at);
        Dump dump = {.kind = DUMP_ROWS, .line = line.number};
        int value = 0;
        for (const char *next; (next = next_decimal(at, &value)); at = next)
            dump_append(&dump, value);
        collector_add(collector, &dump);
    }
}
