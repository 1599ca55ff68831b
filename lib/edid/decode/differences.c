#include "lib/edid/decode/differences.h"

#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/edid/decode/fields.h"
#include "lib/edid/descriptor.h"

/* One block of each side, with the fields that lie in it. */
typedef struct Comparison {
    Fields before, after;
    Bytes before_bytes, after_bytes; /* of the whole EDIDs */
    bool explained[EDID_BLOCK_SIZE];
    Differences *differences;
} Comparison;

static void add_difference(Differences *differences, size_t offset, const char *label,
                           const char *before, const char *after) {
    *APPEND(differences->items, differences->count) =
        (Difference){offset, xstrdup(label), xstrdup(before), xstrdup(after)};
}

static void explain(Comparison *comparison, const Field *field) {
    for (size_t i = 0; field && i < field->size; i++)
        comparison->explained[(field->offset + i) % EDID_BLOCK_SIZE] = true;
}

/* A descriptor whose bytes stay has not changed, though its neighbour may alter how it is read. */
static bool may_have_changed(const Comparison *comparison, const Field *field) {
    if (!field || field->offset < EDID_DESCRIPTORS || field->offset >= EDID_EXTENSION_COUNT)
        return field != NULL;
    size_t start = field->offset - (field->offset - EDID_DESCRIPTORS) % DESCRIPTOR_SIZE;
    return MIN(comparison->before_bytes.size, comparison->after_bytes.size) < EDID_BLOCK_SIZE ||
           memcmp(comparison->before_bytes.data + start, comparison->after_bytes.data + start,
                  DESCRIPTOR_SIZE) != 0;
}

static void compare_field(Comparison *comparison, const Field *before, const Field *after) {
    const Field *either = before ? before : after;
    if (!either || (!may_have_changed(comparison, before) && !may_have_changed(comparison, after)))
        return;
    bool same = before && after && streq(before->value, after->value);
    /* The bytes of a field that only moved are not listed as differences either. */
    if (!same || before->offset != after->offset) {
        explain(comparison, before);
        explain(comparison, after);
    }
    if (same || either->offset % EDID_BLOCK_SIZE == EDID_CHECKSUM_OFFSET)
        return;
    AUTO_FREE char *label = field_label(either);
    add_difference(comparison->differences, either->offset, label, before ? before->value : NULL,
                   after ? after->value : NULL);
}

/* Fields pair up by name and not by offset, since one longer data block moves all that follow. */
static void compare_fields(Comparison *comparison) {
    const Fields *after = &comparison->after;
    AUTO_FREE bool *paired = xcalloc(after->count, sizeof(bool));
    for (size_t i = 0; i < comparison->before.count; i++) {
        const Field *field = &comparison->before.items[i];
        size_t j = 0;
        while (j < after->count && (paired[j] || !streq(field->name, after->items[j].name) ||
                                    !streq(field->group, after->items[j].group)))
            j++;
        if (j < after->count)
            paired[j] = true;
        compare_field(comparison, field, j < after->count ? &after->items[j] : NULL);
    }
    for (size_t j = 0; j < after->count; j++)
        if (!paired[j])
            compare_field(comparison, NULL, &after->items[j]);
}

static void add_bytes(Differences *differences, Bytes before, Bytes after, size_t start,
                      size_t end) {
    AUTO_TEXT Text was = {0};
    AUTO_TEXT Text now = {0};
    for (size_t i = start; i < end; i++) {
        text_addf(&was, "%s%02X", i > start ? " " : "", before.data[i]);
        text_addf(&now, "%s%02X", i > start ? " " : "", after.data[i]);
    }
    AUTO_FREE char *label = end - start > 1 ? xasprintf("bytes 0x%02zX to 0x%02zX", start, end - 1)
                            : start % EDID_BLOCK_SIZE == EDID_CHECKSUM_OFFSET
                                ? xstrdup("checksum")
                                : xasprintf("byte 0x%02zX", start);
    add_difference(differences, start, label, text_string(&was), text_string(&now));
}

static void compare_bytes(const Comparison *comparison, Bytes before, Bytes after, size_t start,
                          size_t end) {
    for (size_t i = start; i < end; i++) {
        size_t first = i;
        while (i < end && before.data[i] != after.data[i] &&
               !comparison->explained[i % EDID_BLOCK_SIZE])
            i++;
        if (i > first)
            add_bytes(comparison->differences, before, after, first, i);
    }
}

/* Borrows the leading fields that start before end, and moves *next past them. */
static Fields take_fields(const Fields *fields, size_t *next, size_t end) {
    size_t first = *next;
    while (*next < fields->count && fields->items[*next].offset < end)
        ++*next;
    return *next > first ? (Fields){fields->items + first, *next - first} : (Fields){0};
}

static void compare_blocks(Bytes before, Bytes after, Differences *differences) {
    AUTO_FIELDS Fields before_fields = edid_fields(before);
    AUTO_FIELDS Fields after_fields = edid_fields(after);
    size_t next_before = 0;
    size_t next_after = 0;
    size_t common = MIN(before.size, after.size);
    for (size_t start = 0; start < common; start += EDID_BLOCK_SIZE) {
        size_t end = MIN(start + EDID_BLOCK_SIZE, common);
        Comparison comparison = {.before = take_fields(&before_fields, &next_before, end),
                                 .after = take_fields(&after_fields, &next_after, end),
                                 .before_bytes = before,
                                 .after_bytes = after,
                                 .differences = differences};
        if (memcmp(before.data + start, after.data + start, end - start) == 0)
            continue;
        size_t known = differences->count;
        compare_fields(&comparison);
        compare_bytes(&comparison, before, after, start, MIN(end, start + EDID_CHECKSUM_OFFSET));
        if (differences->count > known)
            continue;
        memset(comparison.explained, 0, sizeof(comparison.explained));
        compare_bytes(&comparison, before, after, start, end);
    }
}

static char *describe_contents(Bytes bytes) {
    EdidIdentity identity;
    if (edid_identity(bytes, &identity))
        return xasprintf("the EDID of %s 0x%04X", identity.manufacturer, identity.product_code);
    if (edid_condition(bytes) == EDID_BLANK)
        return xasprintf("blank (all %02X)", bytes.data[0]);
    return xstrdup(bytes.size > 0 ? "not an EDID" : "nothing");
}

Differences edid_differences(Bytes before, Bytes after) {
    Differences differences = {0};
    if (bytes_equal(before, after))
        return differences;
    if (edid_is_recognised(before) != edid_is_recognised(after)) {
        AUTO_FREE char *was = describe_contents(before);
        AUTO_FREE char *now = describe_contents(after);
        add_difference(&differences, 0, "content", was, now);
        return differences;
    }
    compare_blocks(before, after, &differences);
    if (before.size != after.size) {
        AUTO_FREE char *was = xasprintf("%zu bytes", before.size);
        AUTO_FREE char *now = xasprintf("%zu bytes", after.size);
        add_difference(&differences, MIN(before.size, after.size), "length", was, now);
    }
    return differences;
}

void differences_clear(Differences *differences) {
    for (size_t i = 0; i < differences->count; i++) {
        free(differences->items[i].label);
        free(differences->items[i].before);
        free(differences->items[i].after);
    }
    free(differences->items);
    *differences = (Differences){0};
}
