#include "lib/protocol/code.h"

#include "lib/base/text.h"

static const char *const names[CODE_COUNT] = {
    [CODE_INVALID] = "invalid",
    [CODE_FOREIGN] = "foreign",
    [CODE_BLANK] = "blank",
    [CODE_RESOLUTION] = "resolution",
    [CODE_MISMATCH] = "mismatch",
    [CODE_OTHER_PANEL] = "other-panel",
    [CODE_REUSED_SERIAL] = "reused-serial",
    [CODE_NO_PANEL] = "no-panel",
    [CODE_PROTECTED] = "protected",
    [CODE_ROLLED_BACK] = "rolled-back",
    [CODE_INTERRUPTED] = "interrupted",
    [CODE_DAMAGED] = "damaged",
    [CODE_BUSY] = "busy",
    [CODE_UNSTABLE] = "unstable",
    [CODE_NO_PORT] = "no-port",
    [CODE_UNUSABLE_BUS] = "unusable-bus",
    [CODE_ADAPTER] = "adapter",
    [CODE_TOO_LARGE] = "too-large",
    [CODE_MEMORY_MODULE] = "memory-module",
    [CODE_LIFTED] = "lifted",
    [CODE_CHANGED] = "changed",
    [CODE_VOLATILE] = "volatile",
    [CODE_POWER] = "power",
    [CODE_PERMISSION] = "permission",
    [CODE_READ_ONLY] = "read-only",
    [CODE_NO_PROFILE] = "no-profile",
    [CODE_PROFILE] = "profile",
    [CODE_NEEDS_LABEL] = "needs-label",
    [CODE_BAD_LABEL] = "bad-label",
    [CODE_SERIALS_SPENT] = "serials-spent",
    [CODE_LOT_COMPLETE] = "lot-complete",
    [CODE_NO_EVIDENCE] = "no-evidence",
    [CODE_NO_BACKUP] = "no-backup",
    [CODE_HOOK] = "hook",
    [CODE_STORE] = "store",
    [CODE_CORRUPT] = "corrupt",
    [CODE_NOT_FLASHED] = "not-flashed",
    [CODE_USAGE] = "usage",
    [CODE_UNREACHABLE] = "unreachable",
    [CODE_FILE] = "file",
    [CODE_CONFIG] = "config",
    [CODE_LOT] = "lot",
    [CODE_TIMEOUT] = "timeout",
    [CODE_FAILED] = "failed",
};

const char *code_name(Code code) {
    return names[code];
}

Code code_from_name(const char *name) {
    return (Code)MAX(name_index(names, CODE_COUNT, name), CODE_NONE);
}

Code code_of_result(Result result) {
    return result == RESULT_REFUSED ? CODE_FAILED : code_from_name(result_name(result));
}
