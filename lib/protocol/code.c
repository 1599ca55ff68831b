#include "lib/protocol/code.h"

#include "lib/base/text.h"
#include "lib/protocol/varlink.h"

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
    [CODE_REFUSED] = "refused",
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
    [CODE_CURSOR] = "cursor",
    [CODE_FAILED] = "failed",
};

const char *code_name(Code code) {
    return names[code];
}

Code code_from_name(const char *name) {
    return (Code)MAX(name_index(names, CODE_COUNT, name), CODE_NONE);
}

Code code_of_result(Result result) {
    return code_from_name(result_name(result));
}

Code code_of_exit(ExitCode exit_code) {
    static const Code codes[] = {
        [EXIT_ERROR] = CODE_FAILED,
        [EXIT_USAGE] = CODE_USAGE,
        [EXIT_UNREACHABLE] = CODE_UNREACHABLE,
        [EXIT_NO_PANEL] = CODE_NO_PANEL,
        [EXIT_MISMATCH] = CODE_MISMATCH,
        [EXIT_REFUSED] = CODE_REFUSED,
        [EXIT_PROTECTED] = CODE_PROTECTED,
        [EXIT_ROLLED_BACK] = CODE_ROLLED_BACK,
        [EXIT_INTERRUPTED] = CODE_INTERRUPTED,
        [EXIT_TRY_AGAIN] = CODE_BUSY,
    };
    return codes[exit_code];
}

Code code_of_error(const char *error) {
    static const struct {
        const char *name;
        Code code;
    } known[] = {
        {EDIDD_INTERFACE ".NoPanel", CODE_NO_PANEL},
        {EDIDD_INTERFACE ".Refused", CODE_REFUSED},
        {EDIDD_INTERFACE ".Busy", CODE_BUSY},
        {EDIDD_INTERFACE ".Unstable", CODE_UNSTABLE},
        {SERVICE_INTERFACE ".PermissionDenied", CODE_PERMISSION},
    };
    for (size_t i = 0; i < ARRAY_SIZE(known); i++)
        if (streq(error, known[i].name))
            return known[i].code;
    return starts_with(error, SERVICE_INTERFACE ".") ? CODE_USAGE : CODE_FAILED;
}
