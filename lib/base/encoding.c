#include "lib/base/encoding.h"

#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"

enum {
    BYTE_ORDER_MARK = 0xFEFF,
    DOS_END_OF_FILE = 0x1A,
    REPLACEMENT = 0xFFFD,
};

typedef struct Encoding {
    size_t width;
    bool big_endian;
} Encoding;

static uint32_t read_unit(const uint8_t *at, Encoding encoding) {
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.width; i++)
        unit = unit << 8 | at[encoding.big_endian ? i : encoding.width - 1 - i];
    return unit;
}

/* Without a mark, wide text shows by its ASCII, which no other reading turns into letters. */
static bool is_in(Bytes contents, Encoding encoding) {
    size_t count = MIN(contents.size / encoding.width, 64);
    if (count > 0 && read_unit(contents.data, encoding) == BYTE_ORDER_MARK)
        return true;
    size_t ascii = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t unit = read_unit(contents.data + i * encoding.width, encoding);
        ascii += (unit >= ' ' && unit <= '~') || unit == '\t' || unit == '\n' || unit == '\r';
    }
    return ascii * 4 > count * 3;
}

static Encoding detect(Bytes contents) {
    static const Encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < ARRAY_SIZE(wide); i++)
        if (is_in(contents, wide[i]))
            return wide[i];
    return (Encoding){1, false};
}

/* Gives the number of bytes used. */
static size_t read_point(const uint8_t *at, size_t left, Encoding encoding, uint32_t *ret) {
    *ret = read_unit(at, encoding);
    if (encoding.width == 1 && *ret >= 0x80) {
        char sequence[5] = {0};
        memcpy(sequence, at, MIN(left, 4));
        size_t length = utf8_decode(sequence, ret);
        return MAX(length, 1);
    }
    if (encoding.width == 2 && *ret >> 10 == 0xD800 >> 10 && left >= 4) {
        uint32_t low = read_unit(at + 2, encoding);
        if (low >> 10 == 0xDC00 >> 10) {
            *ret = 0x10000 + ((*ret & 0x3FF) << 10 | (low & 0x3FF));
            return 4;
        }
    }
    if (*ret > 0x10FFFF || (*ret >= 0xD800 && *ret <= 0xDFFF))
        *ret = REPLACEMENT;
    return encoding.width;
}

static char *put_point(char *out, uint32_t point) {
    static const uint8_t leads[] = {0x00, 0xC0, 0xE0, 0xF0};
    unsigned extra = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    *out++ = (char)(leads[extra] | point >> 6 * extra);
    while (extra-- > 0)
        *out++ = (char)(0x80 | (point >> 6 * extra & 0x3F));
    return out;
}

static bool is_other_space(uint32_t point) {
    return point == 0xA0 || (point >= 0x2000 && point <= 0x200A) || point == 0x202F ||
           point == 0x3000;
}

char *decode_text(Bytes contents) {
    Encoding encoding = detect(contents);
    /* Editors and clipboards leave these after the last line. */
    size_t size = contents.size - contents.size % encoding.width;
    for (; size > 0; size -= encoding.width) {
        uint32_t last = read_unit(contents.data + size - encoding.width, encoding);
        if (last != 0 && last != DOS_END_OF_FILE)
            break;
    }
    if (size == 0 && contents.size > 0)
        return NULL;

    AUTO_FREE char *text = xcalloc(2 * size + 2, 1);
    char *out = text;
    uint32_t previous = 0;
    for (size_t at = 0; at < size;) {
        uint32_t point = 0;
        at += read_point(contents.data + at, size - at, encoding, &point);
        if (point == 0)
            return NULL;
        if (point != BYTE_ORDER_MARK && point != 0x200B && !(point == '\n' && previous == '\r'))
            out = put_point(out, point == '\r' ? '\n' : is_other_space(point) ? ' ' : point);
        previous = point;
    }
    if (out == text || out[-1] != '\n')
        *out = '\n';
    return TAKE(text);
}
