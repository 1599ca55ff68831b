#include "daemon/api/methods.h"

void method_lot_start(UNUSED Manager *manager, Call *call, UNUSED const json_t *parameters) {
    call_fail(call, ERROR_FAILED, "UNBUILT");
}

void method_lot_serials(UNUSED Manager *manager, Call *call, UNUSED const json_t *parameters) {
    call_fail(call, ERROR_FAILED, "UNBUILT");
}

void method_lot_show(UNUSED Manager *manager, Call *call, UNUSED const json_t *parameters) {
    call_fail(call, ERROR_FAILED, "UNBUILT");
}

void method_lot_operator(UNUSED Manager *manager, Call *call, UNUSED const json_t *parameters) {
    call_fail(call, ERROR_FAILED, "UNBUILT");
}

void method_lot_end(UNUSED Manager *manager, Call *call, UNUSED const json_t *parameters) {
    call_fail(call, ERROR_FAILED, "UNBUILT");
}
