/* One byte a line among other numbers: a table with one value, a logic analyser's export, a script
 * of i2cset commands. The header shows which column has the bytes, and the checksum decides. */
#include <ctype.h>
#include <string.h>

#include "lib/edid/edid.h"
#include "lib/format/literal.h"
#include "lib/format/readers.h"

#define DELIMITERS " \t,;|\"()[]{}=:"

enum {
    REACH = 8,
    COLUMNS = 2 * REACH,
    RADIXES = 3,
    MAX_STRIDE = 3 /* lines for each byte */
};

static const unsigned radixes[RADIXES] = {16, 10, 2};

/* Descriptions differ in length, so words are counted from both ends of the line. */
typedef struct Record {
    const char *words[COLUMNS];
    size_t count, line;
    const char *label; /* the first word that is no number, such as Read or Write */
} Record;

typedef struct Column {
    size_t word;
    unsigned radix; /* 0 for no column */
} Column;

static bool next_record(char *text, Line *line, Record *record) {
    for (*record = (Record){0}; record->count == 0;) {
        if (!next_line(text, line))
            return false;
        record->line = line->number;
        const char **last = record->words + REACH;
        for (const char *at = line->start; (at += strspn(at, DELIMITERS)) < line->end;
             at += strcspn(at, DELIMITERS "\n")) {
            if (record->count < REACH)
                record->words[record->count] = at;
            record->count++;
            memmove(last + 1, last, (REACH - 1) * sizeof(*last));
            *last = at;
            if (!record->label && isalpha((unsigned char)*at) && !literal_number(at, 16).end)
                record->label = at;
        }
    }
    return true;
}

static int32_t value_in(const Record *record, Column column) {
    const char *word = record->words[column.word];
    Literal literal = word ? literal_number(word, column.radix) : (Literal){0};
    return literal.end && strchr(DELIMITERS "\n", *literal.end) ? literal.value : -1;
}

static bool is_alike(const Record *a, const Record *b) {
    if (a->count == 1 && b->count == 1)
        return true;
    return a->count == b->count && a->label && b->label &&
           strncmp(a->label, b->label, strcspn(a->label, DELIMITERS "\n")) == 0;
}

static Column find_offsets(const Record header[EDID_HEADER_SIZE], unsigned radix) {
    for (Column column = {0, radix}; column.word < COLUMNS; column.word++) {
        int32_t count = 0;
        while (count < EDID_HEADER_SIZE && value_in(&header[count], column) == count)
            count++;
        if (count == EDID_HEADER_SIZE)
            return column;
    }
    return (Column){0};
}

/* Goes on from the header's last line. A row out of sequence is passed over, and leaves the rest
 * missing: the checksum would not show two that have changed places. */
static bool read_rest(char *text, Line line, const Record *model, Column values, Column offsets,
                      Collector *collector) {
    AUTO_DUMP Dump dump = {.line = model->line, .guessed = true};
    dump_append_bytes(&dump, (Bytes){(uint8_t *)edid_header, EDID_HEADER_SIZE});
    size_t start = (size_t)(line.end - text);
    size_t origin = 0; /* of the offsets, which may start again with any block */
    for (Record record; next_record(text, &line, &record);) {
        int32_t value = value_in(&record, values);
        int32_t offset = offsets.radix > 0 ? value_in(&record, offsets) : -1;
        if (value < 0 || value > UINT8_MAX || (record.count > 1) != (model->count > 1))
            continue;
        /* The offsets run on after all, and the 0 was a stray number. */
        if (origin > 0 && offset == (int32_t)origin && dump.size - origin < EDID_HEADER_SIZE)
            dump.size = TAKE(origin);
        if (offset == 0 && dump.size % EDID_BLOCK_SIZE == 0)
            origin = dump.size;
        if (offsets.radix > 0 ? offset == (int32_t)(dump.size - origin) : is_alike(model, &record))
            dump_append(&dump, value);
        if (offsets.radix > 0 && dump.size % EDID_BLOCK_SIZE == 0 && dump_shortfall(&dump) == 0)
            break;
    }
    /* What started again was some short list, or the table of another EDID. */
    if (origin > 0 && (dump.size - origin < EDID_HEADER_SIZE ||
                       dump_header_score(&dump, origin) == EDID_HEADER_SIZE))
        dump.size = origin;
    /* So that a text of nothing but headers is soon given up. */
    collector_charge(collector, (line.end ? (size_t)(line.end - text) - start : strlen(text)));
    /* The rest of a table may stand beside this part. */
    return (collector->table_line == 0 || dump_shortfall(&dump) == 0) &&
           collector_offer(collector, &dump);
}

static bool read_column(char *text, Line line, const Record header[EDID_HEADER_SIZE], Column values,
                        Collector *collector) {
    bool numbered = false;
    for (size_t i = 0; i < 2; i++) {
        Column offsets = find_offsets(header, radixes[i]);
        numbered = numbered || offsets.radix > 0;
        if (offsets.radix > 0 && read_rest(text, line, header, values, offsets, collector))
            return true;
    }
    return !numbered && is_alike(&header[0], &header[1]) &&
           read_rest(text, line, header, values, (Column){0}, collector);
}

static void try_header(char *text, Line line, const Record *newest, size_t stride,
                       Collector *collector) {
    for (size_t word = 0; word < COLUMNS; word++) {
        const char *last = newest->words[word];
        const char *before = (newest - stride)->words[word];
        if (!last || !before || !strchr("08$&", *last) || !strchr("0128fF$&", *before))
            continue;
        for (size_t i = 0; i < RADIXES; i++) {
            Column values = {word, radixes[i]};
            Record header[EDID_HEADER_SIZE];
            size_t left = EDID_HEADER_SIZE;
            for (const Record *record = newest;
                 left > 0 && value_in(record, values) == edid_header[left - 1]; record -= stride)
                header[--left] = *record;
            if (left == 0 && read_column(text, line, header, values, collector))
                return;
        }
    }
}

void read_columns(char *text, Collector *collector) {
    enum {
        KEPT = EDID_HEADER_SIZE * MAX_STRIDE,
        ROOM = 8 * KEPT
    };
    Record recent[ROOM] = {0};
    size_t count = KEPT;
    for (Line line = {0}; !collector->overflowed && next_record(text, &line, &recent[count]);) {
        /* A byte with a line to itself must answer a command; other lists are rows. */
        bool in_column = recent[count].count > 1 || recent[count - 1].count > 1;
        for (size_t stride = 1; in_column && stride <= MAX_STRIDE; stride++)
            try_header(text, line, &recent[count], stride, collector);
        if (++count == ROOM) {
            memcpy(recent, recent + ROOM - KEPT, KEPT * sizeof(recent[0]));
            count = KEPT;
        }
    }
}
