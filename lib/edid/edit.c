#include "lib/edid/edit.h"

#include <ctype.h>
#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/edid/cta.h"
#include "lib/edid/laptop.h"
#include "lib/edid/timing.h"

#define RAW_PREFIX "byte_"

void edid_settings_add(EdidSettings *settings, const char *field, const char *value) {
    *APPEND(settings->items, settings->count) = (EdidSetting){xstrdup(field), xstrdup(value)};
}

void edid_settings_clear(EdidSettings *settings) {
    for (size_t i = 0; i < settings->count; i++) {
        free(settings->items[i].field);
        free(settings->items[i].value);
    }
    free(settings->items);
    *settings = (EdidSettings){0};
}

void edid_store(Bytes edid, size_t offset, const uint8_t *bytes, size_t size) {
    memmove(edid.data + offset, bytes, size);
    uint8_t *block = edid.data + offset - offset % EDID_BLOCK_SIZE;
    block[EDID_CHECKSUM_OFFSET] = edid_block_checksum(block);
}

/* The setters below give -ENOSPC where the value is good and this EDID has no place for it.
 * `place` is an offset, a tag or a slot, as the table at the end says. */

static int parse_number(const char *value, uint64_t min, uint64_t max, uint64_t *ret,
                        Error *error) {
    int r = parse_unsigned(value, max, ret);
    if (r == -EINVAL)
        return error_set(error, r, "'%s' is not a number; write it in decimal, or in hex after 0x",
                         value);
    if (r < 0 || *ret < min)
        return error_set(error, -ERANGE, "%s does not fit; give %ju to %ju", value, (uintmax_t)min,
                         (uintmax_t)max);
    return 0;
}

static int set_number(Bytes edid, size_t offset, size_t size, const char *value, Error *error) {
    uint64_t number = 0;
    int r = parse_number(value, 0, (UINT64_C(1) << 8 * size) - 1, &number, error);
    for (size_t i = 0; r >= 0 && i < size; i++)
        edid_store(edid, offset + i, &(uint8_t){(uint8_t)(number >> 8 * i)}, 1);
    return r;
}

static int set_product_code(Bytes edid, unsigned place, const char *value, Error *error) {
    return set_number(edid, place, 2, value, error);
}

static int set_serial(Bytes edid, unsigned place, const char *value, Error *error) {
    return set_number(edid, place, 4, value, error);
}

static int set_week(Bytes edid, unsigned place, const char *value, Error *error) {
    uint64_t week = 0;
    if (parse_unsigned(value, UINT8_MAX, &week) < 0 ||
        (week > EDID_LAST_WEEK && week != EDID_MODEL_YEAR_WEEK))
        return error_set(error, -ERANGE,
                         "'%s' is not a week; give 1 to 54, 0 for none or 255 for a model year",
                         value);
    edid_store(edid, place, &(uint8_t){(uint8_t)week}, 1);
    return 0;
}

static int set_year(Bytes edid, unsigned place, const char *value, Error *error) {
    uint64_t year = 0;
    int r = parse_number(value, EDID_FIRST_YEAR, EDID_LAST_YEAR, &year, error);
    if (r >= 0)
        edid_store(edid, place, &(uint8_t){(uint8_t)(year - EDID_FIRST_YEAR)}, 1);
    return r;
}

static int set_manufacturer(Bytes edid, unsigned place, const char *value, Error *error) {
    unsigned bits = 0;
    size_t length = 0;
    for (; length < 3 && isascii(value[length]) && isalpha(value[length]); length++)
        bits = bits << 5 | (value[length] & 0x1F);
    if (length < 3 || value[length])
        return error_set(error, -EINVAL,
                         "'%s' is not a maker's ID; give three letters, such as AUO", value);
    edid_store(edid, place, (uint8_t[]){(uint8_t)(bits >> 8), (uint8_t)bits}, 2);
    return 0;
}

static int check_text(const char *text, size_t max_length, Error *error) {
    size_t length = strlen(text);
    for (size_t i = 0; i < length; i++)
        if ((uint8_t)text[i] < ' ' || (uint8_t)text[i] > '~')
            return error_set(error, -EINVAL,
                             "'%s' is not printable ASCII, and an EDID holds no other", text);
    if (length == 0 || length > max_length)
        return error_set(error, -ERANGE, "'%s' has %zu characters; give 1 to %zu", text, length,
                         max_length);
    return 0;
}

size_t edid_text_offset(const uint8_t *base, uint8_t tag, unsigned slot) {
    if (slot > 0)
        return descriptor_offset(slot);
    size_t offset = descriptor_find(base, tag);
    /* The first slot belongs to the preferred timing. */
    for (slot = 2; offset == 0 && slot <= DESCRIPTOR_SLOTS; slot++)
        if (descriptor_is_free(base + descriptor_offset(slot)))
            offset = descriptor_offset(slot);
    return offset;
}

static void store_descriptor(Bytes edid, size_t offset, uint8_t tag, const char *text) {
    uint8_t descriptor[DESCRIPTOR_SIZE] = {[DESCRIPTOR_TAG] = tag};
    size_t length = strlen(text);
    for (size_t i = 0; i < DESCRIPTOR_TEXT_LENGTH; i++)
        descriptor[DESCRIPTOR_DATA + i] = (uint8_t)(i < length    ? text[i]
                                                    : i == length ? '\n'
                                                                  : ' ');
    edid_store(edid, offset, descriptor, sizeof(descriptor));
}

int edid_store_text(Bytes edid, uint8_t tag, unsigned slot, const char *text, Error *error) {
    int r = check_text(text, DESCRIPTOR_TEXT_LENGTH, error);
    if (r < 0)
        return r;
    size_t offset = edid_text_offset(edid.data, tag, slot);
    if (offset == 0)
        return error_set(error, -ENOSPC, "no descriptor is free for the text");
    store_descriptor(edid, offset, tag, text);
    return 0;
}

static int set_text(Bytes edid, unsigned place, const char *value, Error *error) {
    int r = edid_store_text(edid, (uint8_t)place, 0, value, error);
    if (r == -ENOSPC)
        error_append(error, "; give one up first, such as with descriptor2=free "
                            "('edidctl decode --all' shows what each holds)");
    return r;
}

static int set_part_number(Bytes edid, unsigned place, const char *value, Error *error) {
    if (strlen(value) != PART_NUMBER_LENGTH ||
        strspn(value, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") != PART_NUMBER_LENGTH)
        return error_set(error, -ERANGE,
                         "'%s' does not fit; give five capitals or digits, such as NCDF3", value);
    if (laptop_has_part_number(edid.data)) {
        edid_store(edid, LAPTOP_PART_NUMBER, (const uint8_t *)value, PART_NUMBER_LENGTH);
        return 0;
    }
    if (!descriptor_is_free(edid.data + descriptor_offset(place)))
        return error_set(error, -ENOSPC,
                         "descriptor 3 holds something other than a part number; give it up first "
                         "with descriptor3=free");
    /* 0x80 is revision A00, the first of mass production. */
    AUTO_FREE char *text = xasprintf("%s\x80", value);
    store_descriptor(edid, descriptor_offset(place), TAG_TEXT, text);
    return 0;
}

static int set_hdmi_address(Bytes edid, UNUSED unsigned place, const char *value, Error *error) {
    unsigned address = 0;
    for (size_t i = 0; i < 4; i++) {
        int digit = hex_digit(value[2 * i]);
        if (digit < 0 || value[2 * i + 1] != (i < 3 ? '.' : '\0'))
            return error_set(
                error, -EINVAL,
                "'%s' is not a physical address; give four hex digits, such as 1.0.0.0", value);
        address = address << 4 | (unsigned)digit;
    }
    size_t offset = cta_hdmi_address_offset(edid);
    if (offset == 0)
        return error_set(error, -ENOSPC,
                         "this EDID has no HDMI data block to hold an address; start from one "
                         "made for an HDMI input");
    edid_store(edid, offset, (uint8_t[]){(uint8_t)(address >> 8), (uint8_t)address}, 2);
    return 0;
}

/* A modeline has no size, borders or stereo mode: they stay, or come from the first timing. */
static int set_timing(Bytes edid, unsigned place, const char *value, Error *error) {
    Timing timing;
    int r = timing_from_modeline(value, &timing, error);
    if (r < 0)
        return r;
    const uint8_t *slot = edid.data + descriptor_offset(place);
    const uint8_t *first = edid.data + descriptor_offset(1);
    uint8_t descriptor[DESCRIPTOR_SIZE] = {[DTD_FLAGS] = 0x18};
    Timing old;
    if (timing_from_dtd(slot, &old)) {
        descriptor[DTD_FLAGS] = slot[DTD_FLAGS];
        timing.h.border = old.h.border;
        timing.v.border = old.v.border;
    } else if (timing_from_dtd(first, &old)) {
        descriptor[DTD_FLAGS] = first[DTD_FLAGS];
    } else {
        old.h.size_mm = 10U * edid.data[EDID_WIDTH_CM];
        old.v.size_mm = 10U * edid.data[EDID_HEIGHT_CM];
    }
    timing.h.size_mm = old.h.size_mm;
    timing.v.size_mm = old.v.size_mm;
    r = timing_to_dtd(&timing, descriptor, error);
    if (r < 0)
        return r;
    if (place == 2 && laptop_form(edid.data) == LAPTOP_SPWG)
        descriptor[DTD_FLAGS] = edid.data[LAPTOP_MODULE_REVISION];
    edid_store(edid, descriptor_offset(place), descriptor, sizeof(descriptor));
    return 0;
}

static int set_descriptor(Bytes edid, unsigned place, const char *value, Error *error) {
    if (!streq(value, "free"))
        return error_set(error, -EINVAL, "'%s' is not 'free', the one value that it takes", value);
    const uint8_t dummy[DESCRIPTOR_SIZE] = {[DESCRIPTOR_TAG] = TAG_DUMMY};
    edid_store(edid, descriptor_offset(place), dummy, sizeof(dummy));
    return 0;
}

static int set_raw(Bytes edid, const char *where, const char *value, Error *error) {
    uint64_t offset = 0;
    int r = parse_number(where, 0, EDID_MAX_SIZE - 1, &offset, error);
    if (r < 0)
        return error_prefix(error, r, "the offset ");
    AUTO_FREE char *copy = xstrdup(value);
    char *position = NULL;
    const char *word = strtok_r(copy, " ,", &position);
    if (!word)
        return error_set(error, -EINVAL, "no value is given; give one such as 0x29");
    for (; word; word = strtok_r(NULL, " ,", &position), offset++) {
        uint64_t byte = 0;
        r = parse_number(word, 0, UINT8_MAX, &byte, error);
        if (r < 0)
            return r;
        if (offset % EDID_BLOCK_SIZE == EDID_CHECKSUM_OFFSET)
            return error_set(error, -EINVAL,
                             "0x%02zX is a checksum, which follows by itself; leave it out",
                             (size_t)offset);
        if (offset >= edid.size - edid.size % EDID_BLOCK_SIZE)
            return error_set(error, -ENOSPC, "0x%02zX is past the end of these %zu bytes",
                             (size_t)offset, edid.size);
        edid_store(edid, (size_t)offset, &(uint8_t){(uint8_t)byte}, 1);
    }
    return 0;
}

static const struct {
    const char *name;
    int (*set)(Bytes edid, unsigned place, const char *value, Error *error);
    unsigned place;
} setters[] = {
    {"manufacturer", set_manufacturer, EDID_MANUFACTURER},
    {"product_code", set_product_code, EDID_PRODUCT_CODE},
    {"serial", set_serial, EDID_SERIAL},
    {"serial_text", set_text, TAG_SERIAL},
    {"name", set_text, TAG_NAME},
    {"week", set_week, EDID_WEEK},
    {"year", set_year, EDID_YEAR},
    {"part_number", set_part_number, 3},
    {"hdmi_address", set_hdmi_address, 0},
    {"physical_address", set_hdmi_address, 0},
    {"timing", set_timing, 1},
    {"timing1", set_timing, 1},
    {"timing2", set_timing, 2},
    {"timing3", set_timing, 3},
    {"timing4", set_timing, 4},
    {"descriptor2", set_descriptor, 2},
    {"descriptor3", set_descriptor, 3},
    {"descriptor4", set_descriptor, 4},
};

bool edid_field_is_text(const char *field) {
    return streq(field, "serial_text") || streq(field, "name") || streq(field, "part_number");
}

static int unknown_field(const char *const *names, size_t count, const char *field, Error *error) {
    AUTO_FREE char *advice = suggest_name(names, count, field, "'edidctl edit --help' lists them");
    return error_set(error, -ENOENT, "unknown field '%s'; %s", field, advice);
}

static int apply_one(Bytes edid, const char *field, const char *value, Error *error) {
    const char *names[ARRAY_SIZE(setters) + 1] = {[ARRAY_SIZE(setters)] = "byte_OFFSET"};
    for (size_t i = 0; i < ARRAY_SIZE(setters); i++)
        names[i] = setters[i].name;

    int index = name_index(names, ARRAY_SIZE(setters), field);
    int r = 0;
    if (index >= 0)
        r = setters[index].set(edid, setters[index].place, value, error);
    else if (starts_with(field, RAW_PREFIX))
        r = set_raw(edid, field + strlen(RAW_PREFIX), value, error);
    else if (starts_with(field, "0x"))
        r = set_raw(edid, field, value, error);
    else
        return unknown_field(names, ARRAY_SIZE(names), field, error);
    return r < 0 ? error_prefix(error, r, "%s: ", field) : 0;
}

int edid_setting_check(const char *field, const char *value, Error *error) {
    AUTO_BYTES Bytes roomy = bytes_new(EDID_MAX_SIZE);
    int r = apply_one(roomy, field, value, error);
    return r == -ENOSPC ? 0 : r;
}

int edid_apply(Bytes edid, const EdidSettings *settings, Error *error) {
    if (!settings || settings->count == 0)
        return 0;
    if (edid.size < EDID_BLOCK_SIZE)
        return error_set(error, -EINVAL, "%zu bytes are too few to edit; an EDID has at least %d",
                         edid.size, EDID_BLOCK_SIZE);
    AUTO_BYTES Bytes edited = bytes_copy(edid);
    for (size_t i = 0; i < settings->count; i++) {
        int r = apply_one(edited, settings->items[i].field, settings->items[i].value, error);
        if (r < 0)
            return r;
    }
    memcpy(edid.data, edited.data, edid.size);
    return 0;
}

int edid_edit(Bytes *edid, const EdidSettings *settings, Error *error) {
    return edid_apply(*edid, settings, error);
}
