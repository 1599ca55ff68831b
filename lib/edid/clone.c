#include "lib/edid/clone.h"

#include <string.h>

#include "lib/edid/laptop.h"

enum {
    PART_NUMBER_SLOT = 3,
    HARDWARE_SLOT = 4,
};

/* Backlight steps, LVDS channels and the like, which are true of one panel only. */
static bool describes_hardware(const uint8_t *base) {
    LaptopForm form = laptop_form(base);
    return form == LAPTOP_SPWG || form == LAPTOP_DELL;
}

/* Many makers fill a spare slot with a descriptor of their own that holds only padding. */
static bool is_empty(const uint8_t *descriptor) {
    int tag = descriptor_tag(descriptor);
    bool is_padding = tag != TAG_TIMING && tag <= TAG_LAST_VENDOR;
    for (size_t i = DESCRIPTOR_DATA; i < DESCRIPTOR_SIZE; i++)
        is_padding &= descriptor[i] == 0 || descriptor[i] == ' ' || descriptor[i] == '\n';
    return is_padding || descriptor_is_free(descriptor);
}

static bool gives_way(const uint8_t *base, unsigned slot) {
    const uint8_t *descriptor = base + descriptor_offset(slot);
    if (slot == HARDWARE_SLOT && describes_hardware(base))
        return false;
    return is_empty(descriptor) || descriptor_tag(descriptor) == TAG_TEXT ||
           laptop_is_lenovo_descriptor(descriptor);
}

static void copy_descriptor(uint8_t *base, unsigned slot, const uint8_t *from, Text *account) {
    uint8_t *descriptor = base + descriptor_offset(slot);
    if (!is_empty(descriptor) && memcmp(descriptor, from, DESCRIPTOR_SIZE) != 0)
        text_addf(account, " in place of descriptor %u", slot);
    memcpy(descriptor, from, DESCRIPTOR_SIZE);
}

static void clone_part_number(uint8_t *base, const uint8_t *source, Text *account, Text *left) {
    char number[EDID_TEXT_SIZE];
    descriptor_text(source + LAPTOP_PART_NUMBER, PART_NUMBER_LENGTH, number);
    if (!laptop_has_part_number(source) || !number[0])
        return;
    if (!gives_way(base, PART_NUMBER_SLOT)) {
        text_addf(left, "; no room for part number %s, as descriptor 3 is in use", number);
        return;
    }
    text_addf(account, ", part number %s", number);
    /* The rest of that descriptor names the panel's own model. */
    if (laptop_has_part_number(base))
        memcpy(base + LAPTOP_PART_NUMBER, source + LAPTOP_PART_NUMBER, PART_NUMBER_LENGTH);
    else
        copy_descriptor(base, PART_NUMBER_SLOT, source + descriptor_offset(PART_NUMBER_SLOT),
                        account);
}

/* 0 for none. */
static unsigned find_lenovo_slot(const uint8_t *base) {
    for (unsigned slot = 1; slot <= DESCRIPTOR_SLOTS; slot++)
        if (laptop_is_lenovo_descriptor(base + descriptor_offset(slot)))
            return slot;
    return 0;
}

/* The slot that it had, as firmware may look only there; else an empty one after the timings. */
static unsigned choose_lenovo_slot(const uint8_t *base, unsigned usual) {
    if (find_lenovo_slot(base) > 0)
        return find_lenovo_slot(base);
    if (gives_way(base, usual))
        return usual;
    for (unsigned slot = DESCRIPTOR_SLOTS; slot > 1; slot--) {
        const uint8_t *descriptor = base + descriptor_offset(slot);
        if (descriptor_tag(descriptor) == TAG_TIMING)
            break;
        if (is_empty(descriptor) && gives_way(base, slot))
            return slot;
    }
    return 0;
}

static void clone_lenovo(uint8_t *base, const uint8_t *source, Text *account, Text *left) {
    unsigned from = find_lenovo_slot(source);
    if (from == 0)
        return;
    unsigned slot = choose_lenovo_slot(base, from);
    if (slot == 0) {
        text_addf(left, "; no room for Lenovo's descriptor, as descriptor %u is in use", from);
        return;
    }
    text_addf(account, ", Lenovo's descriptor");
    copy_descriptor(base, slot, source + descriptor_offset(from), account);
}

void edid_clone_identity(uint8_t base[EDID_BLOCK_SIZE], const uint8_t source[EDID_BLOCK_SIZE],
                         Text *account) {
    char maker[4];
    edid_manufacturer(source + EDID_MANUFACTURER, maker);
    memcpy(base + EDID_MANUFACTURER, source + EDID_MANUFACTURER, EDID_SERIAL - EDID_MANUFACTURER);
    text_addf(account, "manufacturer %s, product code 0x%04X", maker,
              edid_number(source + EDID_PRODUCT_CODE, 2));
    AUTO_TEXT Text left = {0};
    clone_part_number(base, source, account, &left);
    clone_lenovo(base, source, account, &left);
    size_t hardware = descriptor_offset(HARDWARE_SLOT);
    if (describes_hardware(source) &&
        memcmp(base + hardware, source + hardware, DESCRIPTOR_SIZE) != 0)
        text_addf(&left, "; not descriptor 4, which describes the other panel's hardware");
    text_addf(account, "%s", text_string(&left));
    base[EDID_CHECKSUM_OFFSET] = edid_block_checksum(base);
}
