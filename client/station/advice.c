#include "client/station/advice.h"

#include <stddef.h>

#include "lib/protocol/code.h"

static const char *const advice[CODE_COUNT] = {
    [CODE_MISMATCH] = "WRONG MODEL",
    [CODE_RESOLUTION] = "WRONG MODEL",
    [CODE_NO_PROFILE] = "WRONG MODEL",
    [CODE_FOREIGN] = "WRONG MODEL",
    [CODE_NO_PANEL] = "RESEAT",
    [CODE_INTERRUPTED] = "RESEAT",
    [CODE_UNSTABLE] = "RESEAT",
    [CODE_LIFTED] = "RESEAT",
    [CODE_CHANGED] = "RESEAT",
    [CODE_BUSY] = "RESEAT",
    [CODE_NOT_FLASHED] = "RESEAT",
    [CODE_TIMEOUT] = "RESEAT",
    [CODE_PROTECTED] = "REJECT",
    [CODE_ROLLED_BACK] = "REJECT",
    [CODE_DAMAGED] = "REJECT",
    [CODE_VOLATILE] = "REJECT",
    [CODE_TOO_LARGE] = "REJECT",
    [CODE_CORRUPT] = "REJECT",
    [CODE_NO_EVIDENCE] = "REJECT",
    [CODE_REUSED_SERIAL] = "LABEL USED",
    [CODE_BAD_LABEL] = "WRONG LABEL",
    [CODE_NEEDS_LABEL] = "SCAN LABEL",
    [CODE_BLANK] = "NOT FLASHED",
    [CODE_OTHER_PANEL] = "WRONG PANEL",
    [CODE_NO_PORT] = "CHECK FIXTURE",
    [CODE_UNUSABLE_BUS] = "CHECK FIXTURE",
    [CODE_ADAPTER] = "CHECK FIXTURE",
    [CODE_MEMORY_MODULE] = "CHECK FIXTURE",
    [CODE_POWER] = "CHECK FIXTURE",
    [CODE_SERIALS_SPENT] = "SERIALS USED UP",
    [CODE_LOT_COMPLETE] = "LOT COMPLETE",
    [CODE_PERMISSION] = "NOT ALLOWED",
    [CODE_HOOK] = "SET ASIDE",
};

const char *advice_for_code(const char *name) {
    const char *words = advice[code_from_name(name)];
    /* The rest are faults of the station, which no other panel would cure. */
    return !name ? NULL : words ? words : "CALL SUPERVISOR";
}
