/* Bytes as literals: in source code, in a list of numbers, in a bus tool's transcript. No language
 * is known by name. The header's eight bytes show how this file writes a byte and which words go
 * with one, such as a cast or ACK, and the rest must be written likewise. */
#include <ctype.h>
#include <string.h>

#include "lib/edid/edid.h"
#include "lib/format/literal.h"
#include "lib/format/readers.h"

enum {
    MAX_WORDS = 32,
    IN_STRINGS = 0
};

typedef struct Vocabulary {
    uint32_t words[MAX_WORDS];
    size_t count;
    bool learning;
} Vocabulary;

/* The text up to a comma, a semicolon or a line's end. */
typedef struct Element {
    char *start, *end;
    Dump bytes;
    int32_t index;  /* the number before = or :, or -1 */
    unsigned radix; /* of the last literal that depends on it */
    bool foreign;   /* it has a word that the header's bytes lack, which hides what follows */
    bool computed;  /* it has an operator */
    bool braced;    /* a brace is open, which may only wrap its byte */
    bool closes;
} Element;

typedef struct Reader {
    char *text;
    unsigned radix; /* of bare numbers, or IN_STRINGS */
    Element element;
    Line line;
    char *looked_to; /* where the last search for a closing bracket ended */
} Reader;

typedef struct Header {
    char *start; /* of the element with its first byte, or NULL */
    char *end;
    size_t skip; /* that element's literals before it */
} Header;

typedef struct List {
    Dump dump;
    Vocabulary vocabulary;
    char *end;
    int32_t origin; /* the first byte's index, or -1 */
    unsigned radix;
    size_t indexes; /* how many of the header's elements have one */
    bool commas, addressed;
    bool parted;  /* something stands between the last byte and here */
    bool skipped; /* that is more than brackets and blank lines */
    bool misnumbered;
} List;

static bool is_word_character(char character) {
    return isalnum((unsigned char)character) || character == '_' || (unsigned char)character > 0x7F;
}

/* Digits are left out, since a transcript's times and counters change. */
static const char *read_word(const char *at, Vocabulary *vocabulary, Element *element) {
    uint32_t hash = 0;
    bool is_time = false;
    for (; is_word_character(*at) || (*at == '.' && isdigit((unsigned char)at[1])); at++) {
        hash = isalpha((unsigned char)*at) ? hash * 31 + (unsigned char)*at : hash;
        is_time = is_time || *at == '.';
    }
    bool known = !vocabulary || (is_time && hash == 0);
    for (size_t i = 0; !known && i < vocabulary->count; i++)
        known = vocabulary->words[i] == hash;
    if (!known && vocabulary->learning && vocabulary->count < MAX_WORDS)
        vocabulary->words[vocabulary->count++] = hash;
    else if (!known)
        element->foreign = true;
    return at;
}

static const char *read_string(const char *at, Element *element) {
    char quote = *at++;
    while (*at != quote && *at != '\n') {
        Literal character = literal_character(at);
        bool goes_on = at[0] == '\\' && at[1] == '\n' && at[2];
        if (!goes_on && !element->foreign)
            dump_append(&element->bytes, character.end && character.value <= UINT8_MAX
                                             ? character.value
                                             : UNKNOWN_BYTE);
        at = character.end ? character.end : at + 1 + goes_on;
    }
    return at + (*at == quote);
}

static Literal read_literal(const char *at, char before, unsigned radix) {
    Literal character = *at == '\'' ? literal_character(at + 1) : (Literal){0};
    if (character.end && *character.end == '\'' && before != '\'' &&
        (!is_word_character(before) || before == 'b')) {
        character.end++;
        return character;
    }
    return *at == '-' && is_word_character(before) ? (Literal){0} : literal_number(at, radix);
}

static void read_sign(char sign, int32_t last, Element *element) {
    if (sign == '=' || sign == ':') {
        element->index = last >= 0 ? last : element->index;
        element->bytes.size = 0;
        element->computed = element->closes = false;
    } else if (sign == '{' && element->bytes.size == 0) {
        element->foreign = false;
    }
    element->computed = element->computed || sign == '~' || (last >= 0 && strchr("|^*+", sign));
    bool wraps = element->braced && element->bytes.size == 1;
    element->closes = element->closes || (sign == '}' && !wraps) || sign == ']';
    element->braced = sign == '{' || (element->braced && sign != '}');
}

/* Without a vocabulary, every word is let pass. */
static Element *read_element(Reader *reader, char *start, Vocabulary *vocabulary) {
    Element *element = &reader->element;
    *element = (Element){.start = start, .bytes = element->bytes, .index = -1};
    element->bytes.size = 0;
    int32_t last = -1;
    const char *at = start;
    for (const char *after; *at && *at != ',' && *at != '\n'; at = after) {
        after = at + 1;
        if (*at == ' ')
            continue;
        char before = (char)(at > reader->text ? at[-1] : '\n');
        Literal literal =
            reader->radix == IN_STRINGS ? (Literal){0} : read_literal(at, before, reader->radix);
        bool quotes = reader->radix == IN_STRINGS && (*at == '"' || *at == '\'');
        if (last >= 0 && *at == '/' && at[1] == '/')
            before = ' '; /* After a number, this is no path. */
        const char *comment = literal.end || quotes ? NULL : comment_end(at, before);
        if (comment) {
            after = comment;
        } else if (*at == ';') {
            break;
        } else if (literal.end) {
            after = literal.end;
            last = literal.value;
            element->radix = last >= 8 && literal.radix > 0 ? literal.radix : element->radix;
            if (!element->foreign)
                dump_append(&element->bytes, last <= UINT8_MAX ? last : UNKNOWN_BYTE);
        } else if (quotes) {
            after = read_string(at, element);
        } else if (is_word_character(*at)) {
            after = read_word(at, vocabulary, element);
        } else {
            read_sign(*at, last, element);
        }
    }
    element->end = start + (at - start) + (*at != '\0');
    return element;
}

static Header find_header(Reader *reader, char *at) {
    Header header = {0};
    size_t matched = 0;
    while (*at) {
        const Element *element = read_element(reader, at, NULL);
        at = element->end;
        for (size_t i = 0; i < element->bytes.size; i++) {
            int byte = element->bytes.cells[i];
            matched = byte == edid_header[matched] ? matched + 1 : byte == 0;
            if (matched == 1)
                header = (Header){.start = element->start, .skip = i};
            header.end = at;
            if (matched == EDID_HEADER_SIZE)
                return header;
        }
    }
    return (Header){0};
}

static void learn(List *list, const Element *element, size_t skip) {
    size_t size = list->dump.size;
    if (size == 0) {
        list->origin = element->index;
        list->commas = element->end[-1] == ',' && element->bytes.size == 1;
        list->addressed = element->index >= 0;
    }
    list->indexes += element->index >= 0;
    list->addressed = list->addressed && element->bytes.size == 1 &&
                      element->index - list->origin == (int32_t)size;
    list->radix = list->radix > 0 ? list->radix : element->radix;
    for (size_t i = skip; i < element->bytes.size; i++)
        dump_append(&list->dump, element->bytes.cells[i]);
}

/* False for an element that gives no byte. */
static bool add_element(List *list, const Element *element) {
    Dump *dump = &list->dump;
    bool in_block = dump->size % EDID_BLOCK_SIZE != 0;
    bool is_name = list->commas && in_block && element->foreign && element->end[-1] == ',';
    int32_t place = element->index - list->origin;
    if ((element->bytes.size == 0 && !is_name) ||
        (list->addressed && (element->index < 0 || place < 0 || place >= EDID_MAX_SIZE)))
        return false;
    bool is_plain = element->bytes.size == 1 && !element->foreign && !element->computed;
    int byte = is_plain ? element->bytes.cells[0] : UNKNOWN_BYTE;
    if (list->addressed) {
        bool conflicts = (size_t)place < dump->size && dump->cells[place] != UNKNOWN_BYTE &&
                         dump->cells[place] != byte;
        list->misnumbered = list->misnumbered || conflicts;
        dump_put(dump, (size_t)place, byte);
        return true;
    }
    /* Offsets at the start of each row are for the reader of dumps. */
    if (element->index >= 0 && list->indexes <= 2 && in_block &&
        element->index != (int32_t)dump->size)
        list->misnumbered = true;
    if (list->commas)
        dump_append(dump, byte);
    for (size_t i = 0; !list->commas && i < element->bytes.size; i++)
        dump_append(dump, element->bytes.cells[i]);
    return true;
}

/* Where an array ends with the file and has no closing bracket, 0xc may be what is left of 0xc1. */
static bool may_be_cut(const Reader *reader, const List *list, const Element *element) {
    return !*element->end && list->commas && !element->closes &&
           element->end - element->start >= 2 && is_word_character(element->end[-2]) &&
           strpbrk(reader->text, "{[(");
}

static bool is_blank_line(const char *at) {
    return at[-1] == '\n' && *at == '\n';
}

/* A header is only bytes in a list that runs on unbroken, and closes after whole blocks. */
static Header find_next_header(Reader *reader, Header header) {
    size_t size = 0;
    for (char *at = header.start; *at && at >= reader->looked_to;) {
        const Element *element = read_element(reader, at, &(Vocabulary){0});
        reader->looked_to = at = element->end;
        size += element->bytes.size;
        if (element->closes && size % EDID_BLOCK_SIZE == 0 && at > header.end)
            return find_header(reader, at);
        if (element->closes || element->foreign || is_blank_line(at))
            break;
    }
    return find_header(reader, header.end);
}

/* Gives the header that comes after the list. */
static Header read_list(Reader *reader, Header header, List *list) {
    Header next = find_next_header(reader, header);
    for (char *at = header.start; *at && list->dump.size < EDID_FILE_MAX_SIZE;) {
        bool whole = list->dump.size % EDID_BLOCK_SIZE == 0;
        if (next.start && at >= next.start && (list->parted || !whole || list->addressed))
            break;
        if (next.start && at >= next.start)
            next = find_header(reader, next.end);
        list->vocabulary.learning = at < header.end;
        const Element *element = read_element(reader, at, &list->vocabulary);
        at = element->end;
        bool added = element->bytes.size > 0;
        if (!list->vocabulary.learning)
            added = add_element(list, element);
        else if (added)
            learn(list, element, element->start == header.start ? header.skip : 0);
        if (added) {
            list->dump.guessed = list->dump.guessed || list->skipped ||
                                 may_be_cut(reader, list, element) ||
                                 (element->radix > 0 && element->radix != list->radix);
            list->end = at;
            list->parted = false;
        }
        list->skipped = list->skipped || element->foreign;
        list->parted = list->parted || element->foreign || element->closes || is_blank_line(at);
        /* The header was only mentioned. */
        if (element->foreign && list->dump.size == EDID_HEADER_SIZE)
            break;
        if (list->parted && list->dump.size % EDID_BLOCK_SIZE == 0 &&
            dump_shortfall(&list->dump) == 0)
            break;
    }
    return next;
}

static void read_lists(char *text, unsigned radix, Collector *collector) {
    Reader reader = {.text = text, .radix = radix, .looked_to = text};
    for (Header header = find_header(&reader, text); header.start && !collector->overflowed;) {
        line_catch_up(text, &reader.line, header.start);
        List list = {.dump = {.line = reader.line.number, .guessed = radix == 16}};
        Line span = {.start = header.start};
        header = read_list(&reader, header, &list);
        span.end = list.end;
        if (!list.misnumbered && collector_offer(collector, &list.dump))
            line_erase(&span);
        dump_clear(&list.dump);
    }
    dump_clear(&reader.element.bytes);
}

/* FF as code writes it, and a hex dump does not. */
static bool has_marked_ff(const char *text) {
    for (const char *at = text; (at = strpbrk(at, "fF")); at++) {
        if (tolower((unsigned char)at[1]) != 'f')
            continue;
        const char *start = at;
        while (start > text && (start[-1] == '0' || start[-1] == '_'))
            start--;
        if (tolower((unsigned char)at[2]) == 'h' ||
            (start > text && strchr("xXhHrRu$#\"", start[-1])))
            return true;
    }
    return false;
}

static bool has_any(const char *text, const char *const *spellings) {
    for (; *spellings; spellings++) {
        /* None starts with a letter, and strchr() is much the faster. */
        const char *first = strchr(text, **spellings);
        if (first && (isdigit((unsigned char)*first) ? strstr : strcasestr)(first, *spellings))
            return true;
    }
    return false;
}

void read_literals(char *text, Collector *collector) {
    /* A pass is worth making only if the text has the header's FF in that notation. */
    static const struct {
        unsigned radix;
        const char *spellings[6];
    } passes[] = {
        {IN_STRINGS, {"\\xff", "\\377", "\\u00ff"}},
        {2, {"11111111", "1111_1111"}},
        {10, {"255", "-1", "377", "1111", "-0x"}},
        {8, {"377"}},
    };
    for (size_t i = 0; i < ARRAY_SIZE(passes); i++)
        if ((passes[i].radix == 10 && has_marked_ff(text)) || has_any(text, passes[i].spellings))
            read_lists(text, passes[i].radix, collector);
}

void read_hex_among_words(char *text, Collector *collector) {
    read_lists(text, 16, collector);
}
