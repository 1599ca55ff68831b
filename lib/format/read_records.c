/* The formats whose records carry an address: Intel HEX and Windows .inf overrides. */
#include <ctype.h>
#include <string.h>

#include "lib/base/text.h"
#include "lib/edid/edid.h"
#include "lib/format/readers.h"

enum {
    RECORD_DATA = 0,
    RECORD_END = 1,
    RECORD_SEGMENT = 2,
    RECORD_LINEAR = 4,
    RECORD_HEAD = 4, /* length, address and type */
    RECORD_MAX_SIZE = RECORD_HEAD + UINT8_MAX + 1,
};

/* The number of bytes in a line that is shaped like a record, or 0. */
static size_t parse_record(const Line *line, int16_t record[RECORD_MAX_SIZE]) {
    const char *at = line->start + strspn(line->start, " \t\"");
    if (*at++ != ':')
        return 0;
    size_t size = 0;
    for (; size < RECORD_MAX_SIZE && hex_digit(at[0]) >= 0 && hex_digit(at[1]) >= 0; at += 2)
        record[size++] = (int16_t)(hex_digit(at[0]) << 4 | hex_digit(at[1]));
    return size > RECORD_HEAD && size == (size_t)record[0] + RECORD_HEAD + 1 ? size : 0;
}

void read_intel_hex(char *text, Collector *collector) {
    AUTO_DUMP Dump dump = {0};
    uint64_t base = 0;
    for (Line line = {0}; next_line(text, &line) && !collector->overflowed;) {
        int16_t record[RECORD_MAX_SIZE];
        size_t size = parse_record(&line, record);
        if (size == 0)
            continue;
        line_erase(&line);
        int sum = 0;
        for (size_t i = 0; i < size; i++)
            sum += record[i];
        bool garbled = sum % 256 != 0;
        int16_t *data = record + RECORD_HEAD;
        size_t length = size - RECORD_HEAD - 1;
        for (size_t i = 0; garbled && i < length; i++)
            data[i] = UNKNOWN_BYTE;

        int type = record[3];
        if (type == RECORD_DATA) {
            collector_put(collector, &dump, line.number,
                          base + (uint64_t)(record[1] << 8 | record[2]), data, length);
        } else if (type == RECORD_END) {
            collector_add(collector, &dump);
            base = 0;
        } else if ((type == RECORD_SEGMENT || type == RECORD_LINEAR) && length == 2 && !garbled) {
            base = (uint64_t)(data[0] << 8 | data[1]) << (type == RECORD_LINEAR ? 16 : 4);
        }
        if (garbled && dump.suspect_line == 0)
            dump.suspect_line = line.number;
    }
    collector_add(collector, &dump);
}

/* The next comma-separated value of an .inf entry, which a backslash carries onto the next line.
 * Erases each line as it leaves it. */
static bool next_value(char *text, Line *line, char **at, char value[16]) {
    for (;;) {
        *at += strspn(*at, " \t,\"");
        if (**at != '\\' || line->end[1] == '\0')
            break;
        line_erase(line);
        next_line(text, line);
        *at = line->start;
    }
    size_t length = strcspn(*at, " \t,\";\\\n");
    if (length == 0)
        return false;
    memcpy(value, *at, MIN(length, 15));
    value[MIN(length, 15)] = '\0';
    *at += length;
    return true;
}

/* Values in an .inf are hex with or without 0x. */
static int16_t parse_inf_byte(const char *value) {
    value += value[0] == '0' && tolower((unsigned char)value[1]) == 'x' ? 2 : 0;
    size_t length = strlen(value);
    if (length == 0 || length > 2 || hex_digit(value[0]) < 0 || hex_digit(value[length - 1]) < 0)
        return UNKNOWN_BYTE;
    return (int16_t)((length == 2 ? hex_digit(value[0]) << 4 : 0) | hex_digit(value[length - 1]));
}

/* HKR,EDID_OVERRIDE,"block",flags,byte,... */
static void read_inf_entry(char *text, Line *line, char *at, Dump *dump, Collector *collector) {
    size_t first_line = line->number;
    char value[16];
    uint64_t block = 0;
    if (!next_value(text, line, &at, value) || parse_unsigned(value, UINT8_MAX, &block) < 0 ||
        !next_value(text, line, &at, value))
        return;
    int16_t cells[EDID_BLOCK_SIZE];
    size_t count = 0;
    size_t shortest = SIZE_MAX;
    for (; next_value(text, line, &at, value); count++) {
        /* The text ends in the middle of a byte. */
        bool is_cut = at == line->end && !at[1] && strlen(value) < shortest;
        shortest = MIN(shortest, strlen(value));
        if (count < EDID_BLOCK_SIZE)
            cells[count] = (int16_t)(is_cut ? UNKNOWN_BYTE : parse_inf_byte(value));
    }
    /* With a value too many there is no telling which, so none is trusted. */
    for (size_t i = count > EDID_BLOCK_SIZE ? 0 : count; i < EDID_BLOCK_SIZE; i++)
        cells[i] = UNKNOWN_BYTE;
    if (dump->size == 0)
        *dump = (Dump){.kind = DUMP_ADDRESSED, .line = first_line};
    collector_put(collector, dump, first_line, block * EDID_BLOCK_SIZE, cells, EDID_BLOCK_SIZE);
    if (count != EDID_BLOCK_SIZE && dump->suspect_line == 0)
        dump->suspect_line = first_line;
}

void read_inf(char *text, Collector *collector) {
    static const char key[] = "EDID_OVERRIDE";
    AUTO_DUMP Dump dump = {0};
    for (Line line = {0}; next_line(text, &line) && !collector->overflowed;) {
        char *at = line.start + strspn(line.start, " \t");
        if (strncasecmp(at, "HKR", 3) != 0)
            continue;
        at += 3 + strspn(at + 3, " \t,\"");
        if (strncasecmp(at, key, strlen(key)) != 0)
            continue;
        read_inf_entry(text, &line, at + strlen(key), &dump, collector);
        line_erase(&line);
    }
    collector_add(collector, &dump);
}
