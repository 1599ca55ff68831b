#include "daemon/api/methods.h"

void method_attach(UNUSED Manager *manager, Call *call, UNUSED const json_t *parameters) {
    call_fail(call, ERROR_FAILED, "UNBUILT");
}
