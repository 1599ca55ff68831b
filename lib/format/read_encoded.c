/* Base64, found by how the header looks in it. */
#include <ctype.h>
#include <string.h>

#include "lib/base/text.h"
#include "lib/edid/edid.h"
#include "lib/format/readers.h"

#define BASE64_HEADER "AP///////w"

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
    if (*at != '\n' && !starts_with(at, "\\n"))
        return NULL;
    at += *at == '\n' ? strspn(at, " \t\n") : 2;
    size_t length = strspn(at, base64_digits);
    const char *rest = at + length + strspn(at + length, " \t");
    return length > 0 && !isalnum((unsigned char)*rest) && *rest != ':' ? at : NULL;
}

static bool is_whole(const Dump *dump) {
    return dump_shortfall(dump) == 0 && dump->size % EDID_BLOCK_SIZE == 0;
}

/* Gives where the digits end. */
static const char *decode_lines(const char *at, bool stops_at_header, Dump *dump) {
    for (Bits bits = {0};;) {
        at = decode_base64(at, &bits, dump);
        const char *next = is_whole(dump) ? NULL : find_next_digits(at);
        if (!next || (stops_at_header && starts_with(next, BASE64_HEADER)))
            return at;
        at = next;
    }
}

void read_base64(char *text, Collector *collector) {
    Line line = {0};
    const char *looked_to = text; /* Each line is decoded twice at most. */
    /* Not strstr(), which under ASan measures the whole text on every call. */
    for (const char *at = text; !collector->overflowed && *at; at++) {
        if (*at != BASE64_HEADER[0] || !starts_with(at, BASE64_HEADER))
            continue;
        line_catch_up(text, &line, at);
        Dump dump = {.line = line.number};
        /* A line that starts with a header is another EDID, unless it is needed to complete this.
         */
        if (at >= looked_to)
            looked_to = decode_lines(at, false, &dump);
        if (dump.size == dump_declared_size(&dump, 0)) {
            at = looked_to;
        } else {
            dump.size = 0;
            at = decode_lines(at, true, &dump);
        }
        collector_add(collector, &dump);
    }
}

void read_bare_base64(const char *text, Collector *collector) {
    AUTO_DUMP Dump dump = {.line = 1};
    Bits bits = {0};
    const char *at = text;
    while (*(at = decode_base64(at, &bits, &dump)) == '\n')
        at++;
    bool all_hex = text[strspn(text, "0123456789abcdefABCDEF\n")] == '\0';
    if (at[strspn(at, "=\n")] != '\0' || all_hex)
        return;
    /* Some of its lines may have passed for hex. */
    collector->has_remnant = false;
    collector_add(collector, &dump);
}
