#include "daemon/engine/reader.h"

#include <string.h>

#include "daemon/engine/spd.h"
#include "lib/edid/edid.h"

enum {
    READS_MAX = 16
};

typedef struct Reads {
    uint8_t bytes[READS_MAX + 1][EDID_BLOCK_SIZE];
    size_t count, size;
} Reads;

/* How many of the reads are like the latest within this range. */
static size_t count_alike(const Reads *reads, size_t offset, size_t size) {
    const uint8_t *latest = reads->bytes[reads->count - 1];
    size_t alike = 0;
    for (size_t i = 0; i < reads->count; i++)
        alike += memcmp(reads->bytes[i] + offset, latest + offset, size) == 0;
    return alike;
}

/* Noise favours a few weak bits, so the same wrong read can come twice. Twice is enough only for a
 * block that vouches for itself, or for a part that has never read otherwise. */
static bool latest_is_believable(const Reads *reads) {
    const uint8_t *latest = reads->bytes[reads->count - 1];
    size_t alike = count_alike(reads, 0, reads->size);
    bool needs_only_two =
        reads->size < EDID_BLOCK_SIZE
            ? alike == reads->count
            : edid_block_checksum_ok(latest) || memcmp(latest, latest + 1, reads->size - 1) == 0;
    if (needs_only_two)
        return alike >= 2;
    for (size_t offset = 0; offset < reads->size; offset++)
        if (2 * count_alike(reads, offset, 1) < reads->count)
            return false;
    return alike >= 3;
}

int read_agreed(Ddc *ddc, size_t offset, uint8_t *data, size_t size, const uint8_t *earlier) {
    Reads reads = {.size = size};
    if (earlier)
        memcpy(reads.bytes[reads.count++], earlier, size);
    for (int tries = 0; tries < READS_MAX; tries++) {
        uint8_t *latest = reads.bytes[reads.count++];
        int r = ddc_read(ddc, offset, latest, size);
        if (r < 0)
            return r;
        if (latest_is_believable(&reads)) {
            memcpy(data, latest, size);
            return 0;
        }
    }
    return -E_UNSTABLE;
}

int read_up_to(Ddc *ddc, size_t size, Bytes earlier, Bytes *chip) {
    while (chip->size < size) {
        size_t offset = chip->size;
        uint8_t block[EDID_BLOCK_SIZE];
        int r = read_agreed(ddc, offset, block, sizeof(block),
                            offset < earlier.size ? earlier.data + offset : NULL);
        if (r < 0)
            return r;
        bytes_resize(chip, offset + sizeof(block));
        memcpy(chip->data + offset, block, sizeof(block));
    }
    return 0;
}

bool repeats_first_segment(Bytes chip) {
    return chip.size > DDC_SEGMENT_SIZE && edid_condition(chip) != EDID_BLANK &&
           memcmp(chip.data, chip.data + DDC_SEGMENT_SIZE, EDID_BLOCK_SIZE) == 0;
}

void explain_unreadable(Bytes chip, int code, Error *error) {
    if (code == -EOPNOTSUPP)
        error_format(error,
                     "this adapter cannot reach past byte %zu, which takes three messages in one "
                     "transfer; use an adapter that can, such as i2c-tiny-usb",
                     chip.size);
    else if (chip.size == DDC_SEGMENT_SIZE)
        error_format(error, "the chip has no segment pointer, so it holds at most 256 bytes");
    else
        error_format(error, "the chip gives nothing past byte %zu", chip.size);
}

/* Address 0x30 is dangerous on anything but a display, so only a sound base block unlocks it. */
static size_t size_worth_reading(Bytes chip) {
    EdidCondition condition = edid_condition(chip);
    if ((condition != EDID_INTACT && condition != EDID_CORRUPT) || looks_like_spd(chip))
        return EDID_BLOCK_SIZE;
    bool is_sound =
        memcmp(chip.data, edid_header, EDID_HEADER_SIZE) == 0 && edid_block_checksum_ok(chip.data);
    return MIN(edid_declared_size(chip), is_sound ? EDID_MAX_SIZE : DDC_SEGMENT_SIZE);
}

int read_edid(Ddc *ddc, Bytes earlier, Bytes *ret, Error *shortfall) {
    AUTO_BYTES Bytes chip = {0};
    shortfall->text[0] = '\0';
    while (chip.size == 0 || chip.size < size_worth_reading(chip)) {
        int r = read_up_to(ddc, chip.size + EDID_BLOCK_SIZE, earlier, &chip);
        if (chip.size > 0 && (r == -EOPNOTSUPP || r == -EREMOTEIO)) {
            explain_unreadable(chip, r, shortfall);
            break;
        }
        if (r < 0)
            return r;
        if (repeats_first_segment(chip)) {
            chip.size = DDC_SEGMENT_SIZE;
            error_format(shortfall, "the sink or its adapter ignores the segment pointer and "
                                    "repeats blocks 0 and 1, so later blocks cannot be reached");
            break;
        }
    }
    *ret = TAKE(chip);
    return 0;
}
