#include "daemon/port/lot.h"

#include "daemon/port/describe.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

void ports_set_lot(Ports *ports, const char *name, const char *profile, const char *operator_id) {
    LotNames lot = {(char *)name, (char *)profile, (char *)operator_id};
    lot_names_assign(&ports->lot, name ? &lot : &(LotNames){0});
    Port *port = NULL;
    TAILQ_FOREACH (port, &ports->current, link) {
        if (!reading_has_chip(&port->seating.reading) || (name && streq(port->lot.name, name)))
            port_join_lot(port);
        port_publish(port);
    }
}
