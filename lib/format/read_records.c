/* The formats whose records carry an address: Intel HEX, S-records and Windows .inf overrides. */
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

typedef struct Record {
    int16_t bytes[RECORD_MAX_SIZE];
    int type;
    uint64_t address;
    size_t head, length; /* the data's place among the bytes */
    bool garbled;
} Record;

/* False for a line that is not shaped like a record. */
static bool parse_record(const Line *line, Record *record) {
    const char *at = line->start + strspn(line->start, " \t\"");
    bool intel = *at == ':';
    if (!intel && (toupper((unsigned char)*at) != 'S' || !isdigit((unsigned char)at[1])))
        return false;
    int kind = at[1] - '0';
    int16_t *bytes = record->bytes;
    size_t size = 0;
    int sum = !intel;
    for (at += 2 - intel; size < RECORD_MAX_SIZE && hex_digit(at[0]) >= 0 && hex_digit(at[1]) >= 0;
         at += 2) {
        bytes[size] = (int16_t)(hex_digit(at[0]) << 4 | hex_digit(at[1]));
        sum += bytes[size++];
    }
    size_t address_size = !intel && (kind == 2 || kind == 3) ? (size_t)kind + 1 : 2;
    record->head = 1 + address_size + intel;
    if (size <= record->head || size != (size_t)bytes[0] + 1 + (intel ? RECORD_HEAD : 0))
        return false;
    record->length = size - record->head - 1;
    record->garbled = sum % 256 != 0;
    record->type = intel ? bytes[3] : kind >= 1 && kind <= 3 ? RECORD_DATA : RECORD_END;
    record->address = 0;
    for (size_t i = 1; i <= address_size; i++)
        record->address = record->address << 8 | (uint64_t)bytes[i];
    return true;
}

void read_records(char *text, Collector *collector) {
    AUTO_DUMP Dump dump = {0};
    uint64_t base = 0;
    for (Line line = {0}; next_line(text, &line) && !collector->overflowed;) {
        Record record;
        if (!parse_record(&line, &record))
            continue;
        line_erase(&line);
        int16_t *data = record.bytes + record.head;
        for (size_t i = 0; record.garbled && i < record.length; i++)
            data[i] = UNKNOWN_BYTE;

        int type = record.type;
        if (type == RECORD_DATA) {
            collector_put(collector, &dump, line.number, base + record.address, data,
                          record.length);
        } else if (type == RECORD_END) {
            collector_add(collector, &dump);
            base = 0;
        } else if ((type == RECORD_SEGMENT || type == RECORD_LINEAR) && record.length == 2 &&
                   !record.garbled) {
            base = (uint64_t)((uint8_t)data[0] << 8 | (uint8_t)data[1])
                   << (type == RECORD_LINEAR ? 16 : 4);
        }
        if (record.garbled && dump.suspect_line == 0)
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
