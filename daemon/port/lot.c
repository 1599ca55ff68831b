#include "daemon/port/lot.h"

#include "daemon/port/describe.h"
#include "daemon/port/events.h"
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

void ports_note_lot_complete(Ports *ports) {
    Port *port = NULL;
    TAILQ_FOREACH (port, &ports->current, link)
        if (port->lot.name && streq(port->lot.name, ports->lot.name) &&
            port->seating.state != SEATING_WORKING && port->seating.panel.wants_label) {
            port_note_lot_complete(port);
            ports->advance(port);
        }
}
