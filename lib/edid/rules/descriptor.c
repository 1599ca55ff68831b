/* The rules for 18-byte descriptors: VESA E-EDID 1.4, section 3.10. */
#include "lib/edid/laptop.h"
#include "lib/edid/rules/rules.h"
#include "lib/edid/timing.h"

/* The position of the first byte in [from, 18) that is not value, or 0. */
static size_t first_other(const uint8_t *descriptor, size_t from, uint8_t value) {
    for (size_t i = from; i < DESCRIPTOR_SIZE; i++)
        if (descriptor[i] != value)
            return i;
    return 0;
}

static void conform_padding(const uint8_t *descriptor, size_t offset, size_t newline,
                            const char *rule, Findings *findings) {
    size_t wrong =
        descriptor[newline] != '\n' ? newline : first_other(descriptor, newline + 1, ' ');
    if (wrong > 0)
        findings_warn(findings, rule, offset + wrong,
                      "the padding has 0x%02X; wanted one 0x0A and then 0x20", descriptor[wrong]);
}

static void conform_text(const uint8_t *descriptor, size_t offset, Findings *findings) {
    size_t end = DESCRIPTOR_DATA;
    for (; end < DESCRIPTOR_SIZE && descriptor[end] != '\n'; end++)
        if (descriptor[end] < ' ' || descriptor[end] > '~') {
            findings_warn(findings, "text-character", offset + end,
                          "the text has 0x%02X; wanted printable ASCII", descriptor[end]);
            return;
        }
    if (end == DESCRIPTOR_DATA)
        findings_warn(findings, "text-empty", offset + end,
                      "the text is empty; wanted at least one character");
    else if (descriptor[end - 1] == ' ')
        findings_warn(findings, "text-padding", offset + end - 1,
                      "the text ends in a space; wanted 0x0A straight after its last character");
    else if (end < DESCRIPTOR_SIZE)
        conform_padding(descriptor, offset, end, "text-padding", findings);
}

static void conform_range_limits(const uint8_t *base, size_t offset, Findings *findings) {
    const uint8_t *descriptor = base + offset;
    bool modern = base[EDID_REVISION] >= 4;
    RangeLimits limits = descriptor_range_limits(descriptor, base[EDID_REVISION]);
    if (limits.min_hz > limits.max_hz || limits.min_khz > limits.max_khz)
        findings_warn(findings, "range-limits", offset + 5,
                      "the limits are %u to %u Hz and %u to %u kHz; wanted the lower first",
                      limits.min_hz, limits.max_hz, limits.min_khz, limits.max_khz);
    if (modern && limits.max_mhz == 0)
        findings_warn(findings, "range-limits", offset + 9,
                      "the highest clock is 0; wanted at least 10 MHz");

    unsigned formula = descriptor[10];
    bool known = formula == 0 || formula == 2 || (modern && (formula == 1 || formula == 4));
    if (!known)
        findings_warn(findings, "range-formula", offset + 10, "the formula code is %u; wanted %s",
                      formula, modern ? "0, 1, 2 or 4" : "0 or 2 before EDID 1.4");
    else if (modern && formula != 1 && !(base[EDID_FEATURES] & 0x01))
        findings_warn(findings, "range-formula", offset + 10,
                      "the formula code is %u without continuous frequency; wanted 1", formula);
    if (formula <= 1)
        conform_padding(descriptor, offset, 11, "range-padding", findings);
}

static void conform_tagged(Bytes edid, size_t offset, Findings *findings) {
    const uint8_t *descriptor = edid.data + offset;
    unsigned tag = descriptor[DESCRIPTOR_TAG];
    bool has_flags = tag == TAG_RANGE_LIMITS && edid.data[EDID_REVISION] >= 4;
    size_t reserved = descriptor[2] ? 2 : descriptor[4] && !has_flags ? 4 : 0;
    if (reserved == 0 && tag == TAG_DUMMY)
        reserved = first_other(descriptor, DESCRIPTOR_DATA, 0);
    if (reserved > 0)
        findings_warn(findings, "descriptor-reserved", offset + reserved,
                      "a reserved byte of descriptor 0x%02X is 0x%02X; wanted 0x00", tag,
                      descriptor[reserved]);

    if (tag == TAG_NAME || tag == TAG_TEXT || tag == TAG_SERIAL)
        conform_text(descriptor, offset, findings);
    else if (tag == TAG_RANGE_LIMITS)
        conform_range_limits(edid.data, offset, findings);
    else if (tag > TAG_DUMMY && tag < TAG_ESTABLISHED_TIMINGS)
        findings_warn(findings, "descriptor-tag", offset + DESCRIPTOR_TAG,
                      "the tag is 0x%02X; wanted 0x00 to 0x10, or 0xF7 to 0xFF", tag);
    else if ((tag == TAG_CVT_CODES && descriptor[5] != 1) ||
             (tag == TAG_COLOUR_MANAGEMENT && descriptor[5] != 3))
        findings_warn(findings, "descriptor-version", offset + 5,
                      "descriptor 0x%02X has version %u; wanted %d", tag, descriptor[5],
                      tag == TAG_CVT_CODES ? 1 : 3);
}

void conform_descriptor(Bytes edid, size_t offset, Findings *findings) {
    const uint8_t *descriptor = edid.data + offset;
    unsigned clock_khz = edid_number(descriptor, 2) * 10;
    if (descriptor_is_zero(descriptor))
        findings_warn(
            findings, "descriptor-zero", offset,
            "the descriptor is all zeros; wanted a dummy (tag 0x10) in an unused descriptor");
    else if (clock_khz == 0)
        conform_tagged(edid, offset, findings);
    else if (clock_khz < DTD_MIN_CLOCK_KHZ)
        findings_warn(findings, "timing-clock", offset,
                      "the clock is %.2f MHz; wanted at least 10 MHz", clock_khz / 1000.0);
}

static void conform_required(const uint8_t *base, Findings *findings) {
    unsigned revision = base[EDID_REVISION];
    if (revision < 3)
        return;
    int first = descriptor_tag(base + EDID_DESCRIPTORS);
    if (first != TAG_TIMING)
        findings_warn(findings, "preferred-timing", EDID_DESCRIPTORS,
                      "descriptor 1 has tag 0x%02X; wanted the preferred timing", (unsigned)first);
    if (revision == 3 && !(base[EDID_FEATURES] & 0x02))
        findings_warn(findings, "preferred-timing", EDID_FEATURES,
                      "the preferred-timing flag is clear; wanted it set in EDID 1.3");
    if (descriptor_find(base, TAG_NAME) == 0)
        findings_warn(findings, "no-name", EDID_DESCRIPTORS,
                      "there is no product name; wanted a descriptor with tag 0xFC");
    if ((revision == 3 || base[EDID_FEATURES] & 0x01) && !descriptor_find(base, TAG_RANGE_LIMITS))
        findings_warn(findings, "no-range-limits", EDID_DESCRIPTORS,
                      "there are no range limits; wanted a descriptor with tag 0xFD");
}

void conform_descriptors(Bytes edid, Findings *findings) {
    conform_required(edid.data, findings);
    LaptopForm form = laptop_form(edid.data);
    bool after_tagged = false;
    for (unsigned slot = 1; slot <= DESCRIPTOR_SLOTS; slot++) {
        size_t offset = descriptor_offset(slot);
        bool is_timing = descriptor_tag(edid.data + offset) == TAG_TIMING;
        if (is_timing && after_tagged)
            findings_warn(findings, "descriptor-order", offset,
                          "descriptor %u is a timing after a tagged one; wanted timings first",
                          slot);
        after_tagged = after_tagged || !is_timing;
        /* The laptop forms keep numbers under the text tag, by a specification of their own. */
        if (!(slot == 3 && form != LAPTOP_NONE) && !(slot == 4 && form == LAPTOP_SPWG))
            conform_descriptor(edid, offset, findings);
    }
}
