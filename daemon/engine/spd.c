#include "daemon/engine/spd.h"

#include "lib/edid/edid.h"

enum {
    EDID_LAST_REVISION = 4
};

static bool has_spd_signature(const uint8_t *bytes) {
    /* A DDR5 hub answers with its registers instead of the SPD. */
    if (bytes[0] == 0x51 && bytes[1] == 0x18)
        return true;
    uint8_t memory_type = bytes[2];
    if (memory_type == 0x0B || memory_type == 0x0C || memory_type == 0x12) /* DDR3, DDR4, DDR5 */
        return true;
    /* The rarer types count only with the size code of their generation. */
    if (memory_type >= 0x04 && memory_type <= 0x0A) /* SDRAM to DDR2 */
        return bytes[0] == 0x80 && bytes[1] == 0x08;
    if (memory_type >= 0x0E && memory_type <= 0x11) /* DDR4E, LPDDR3, LPDDR4 */
        return bytes[0] >> 4 == 2 || bytes[0] == 0x92;
    return memory_type >= 0x13 && memory_type <= 0x15 && bytes[0] == 0x30; /* LPDDR5 */
}

bool looks_like_spd(Bytes chip) {
    if (chip.size < EDID_BLOCK_SIZE || !has_spd_signature(chip.data))
        return false;
    /* One SPD in 256 would pass for an EDID with a damaged header, so ask for its version too. */
    return edid_condition(chip) != EDID_CORRUPT || chip.data[EDID_VERSION] != 1 ||
           chip.data[EDID_REVISION] > EDID_LAST_REVISION;
}
