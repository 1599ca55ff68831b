#include "lib/protocol/result.h"

#include "lib/base/text.h"

static const struct {
    const char *name;
    ExitCode exit_code;
} results[RESULT_COUNT] = {
    [RESULT_WRITTEN] = {"written", EXIT_OK},
    [RESULT_UNCHANGED] = {"unchanged", EXIT_OK},
    [RESULT_NO_PANEL] = {"no-panel", EXIT_NO_PANEL},
    [RESULT_REFUSED] = {"refused", EXIT_REFUSED},
    [RESULT_PROTECTED] = {"protected", EXIT_PROTECTED},
    [RESULT_ROLLED_BACK] = {"rolled-back", EXIT_ROLLED_BACK},
    [RESULT_INTERRUPTED] = {"interrupted", EXIT_INTERRUPTED},
    [RESULT_DAMAGED] = {"damaged", EXIT_INTERRUPTED},
    [RESULT_BUSY] = {"busy", EXIT_TRY_AGAIN},
    [RESULT_UNSTABLE] = {"unstable", EXIT_TRY_AGAIN},
};

const char *const waiver_names[WAIVER_COUNT] = {
    [WAIVE_INVALID] = "invalid",
    [WAIVE_FOREIGN] = "foreign",
    [WAIVE_BLANK] = "blank",
    [WAIVE_RESOLUTION] = "resolution",
    [WAIVE_MISMATCH] = "mismatch",
    [WAIVE_OTHER_PANEL] = "other-panel",
    [WAIVE_REUSED_SERIAL] = "reused-serial",
};

const char *result_name(Result result) {
    return results[result].name;
}

int result_from_name(const char *name) {
    for (int result = 0; result < RESULT_COUNT; result++)
        if (streq(results[result].name, name))
            return result;
    return -1;
}

bool result_passed(Result result) {
    return results[result].exit_code == EXIT_OK;
}

ExitCode result_exit_code(const char *name) {
    int result = result_from_name(name);
    return result < 0 ? EXIT_ERROR : results[result].exit_code;
}
