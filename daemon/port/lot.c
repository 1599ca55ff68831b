#include "daemon/port/lot.h"

void ports_set_lot(UNUSED Ports *ports, UNUSED const char *name, UNUSED const char *profile, UNUSED const char *operator_id) {
}
