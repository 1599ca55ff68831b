#include "daemon/api/methods.h"
#include "daemon/api/pending.h"
#include "daemon/port/describe.h"
#include "daemon/port/lookup.h"
#include "lib/base/text.h"

static void reply_attached(PortCall *pending, const Target *target, UNUSED const Record *job) {
    const Port *port = port_find(pending->request.ports, target->port);
    if (port)
        call_reply(pending->call, json_pack("{so}", "port", port_to_json(port)));
    else
        call_fail(pending->call, ERROR_NO_PANEL, "the adapter has gone; plug it in again");
}

void method_attach(Manager *manager, Call *call, const json_t *parameters) {
    const char *word = json_get_text(parameters, "bus");
    const char *as = json_get_text_or(parameters, "kind", "fixture");
    BusKind kind = streq(as, "display") ? BUS_DISPLAY : BUS_FIXTURE;
    if (!streq(as, bus_kind_name(kind))) {
        call_reject_parameter(call, "kind", "a kind is fixture or display");
        return;
    }
    Port *port = port_find(&manager->ports, word);
    if (port && port->has_bus && (port->kind == BUS_IGNORED || port->is_attached)) {
        manager_attach(manager, &port->bus, kind);
    } else if (port && port_is_usable(port)) {
        call_fail(call, ERROR_REFUSED, "i2c-%u is in use already, as the %s port %s; use that",
                  port->bus.number, bus_kind_name(port->kind), port->name);
        return;
    }
    json_auto_t *named = json_pack("{ss}", "port", word);
    port = call_take_port(manager, call, named);
    if (port)
        port_call_start(port, call, REQUEST_POLL, NULL, reply_attached);
}
