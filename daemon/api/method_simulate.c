/* Plugs, unplugs and breaks simulated panels. */
#include "daemon/api/pending.h"
#include "daemon/port/lookup.h"
#include "daemon/sim/sim_settings.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

typedef enum SimAction {
    SIM_PLUG,
    SIM_UNPLUG,
    SIM_BREAK,
    SIM_SET,
    SIM_SHOW
} SimAction;

enum {
    /* Neither the header nor the identity, so that the panel is still known for what it is. */
    DEFAULT_BROKEN_OFFSET = EDID_DESCRIPTORS + 2
};

static void reply_with_chip(Call *call, const char *port, SimBus *bus) {
    json_t *reply = must_have(json_object());
    json_set_text(reply, "port", port);
    sim_bus_lock(bus);
    json_set_bool(reply, "seated", bus->seated);
    json_set_bytes(reply, "memory", (Bytes){bus->memory, bus->seated ? bus->chip.size : 0});
    json_object_set_new(reply, "settings", sim_settings_to_json(bus));
    sim_bus_unlock(bus);
    call_reply(call, reply);
}

static void reply_noticed(PortCall *pending, const Target *target, UNUSED const Record *job) {
    reply_with_chip(pending->call, target->port, target->bus.simulated);
}

static int break_cell(SimBus *bus, const json_t *parameters, Error *error) {
    int64_t offset =
        json_has(parameters, "offset") ? json_get_int(parameters, "offset") : DEFAULT_BROKEN_OFFSET;
    int64_t value = json_get_int(parameters, "value");
    if (offset < 0 || offset >= bus->chip.size || value < 0 || value > UINT8_MAX)
        return error_set(error, -ERANGE, "give an offset below %u and a value below 256",
                         bus->chip.size);
    bus->memory[offset] =
        (uint8_t)(json_has(parameters, "value") ? value : bus->memory[offset] ^ 1);
    return 0;
}

static int apply_settings(SimBus *bus, const json_t *parameters, Error *error) {
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (json_object_get(parameters, "settings"), name, value)
        if (sim_set(bus, name, json_string_value(value), error) < 0)
            return -EINVAL;
    return 0;
}

static int act(SimBus *bus, SimAction action, Bytes edid, const json_t *parameters, Error *error) {
    /* On a copy first, so that a wrong setting changes nothing. */
    AUTO_FREE SimBus *trial = NEW(SimBus);
    if (apply_settings(trial, parameters, error) < 0)
        return -EINVAL;
    if (action == SIM_PLUG && bus->seated)
        return error_set(error, -EBUSY, "a panel is seated already; unplug it first");
    if (action == SIM_BREAK && !bus->seated)
        return error_set(error, -ENOENT, "there is no panel to break; plug one in first");
    if (action == SIM_BREAK && break_cell(bus, parameters, error) < 0)
        return -EINVAL;
    if (action == SIM_PLUG)
        sim_bus_plug(bus, edid, clock_monotonic());
    if (action == SIM_UNPLUG)
        sim_bus_unplug(bus, clock_monotonic());
    return apply_settings(bus, parameters, error);
}

static void change_bus(Port *port, Call *call, SimAction action, Bytes edid,
                       const json_t *parameters) {
    SimBus *bus = port->bus.simulated;
    Error error;
    sim_bus_lock(bus);
    SimAdapter before = bus->adapter;
    int r = act(bus, action, edid, parameters, &error);
    SimAdapter after = bus->adapter;
    sim_bus_unlock(bus);
    if (r < 0) {
        call_fail(call, r == -ENOENT ? ERROR_NO_PANEL : ERROR_REFUSED, "%s", error.text);
        return;
    }
    /* A real adapter never changes its ways, so what was learnt of this one is void. */
    if (before.nak != after.nak || before.max_read != after.max_read ||
        before.max_messages != after.max_messages || before.smbus != after.smbus ||
        before.calls != after.calls || before.long_reads != after.long_reads ||
        before.long_after != after.long_after) {
        port->forgets_traits = true;
        port_interrupt_watch(port);
    }
    if (action == SIM_SET || action == SIM_SHOW || !port_is_usable(port))
        reply_with_chip(call, port->name, bus);
    else
        port_call_start(port, call, action == SIM_BREAK ? REQUEST_READ : REQUEST_POLL, NULL,
                        reply_noticed);
}

void method_simulate(Manager *manager, Call *call, const json_t *parameters) {
    static const char *const actions[] = {[SIM_PLUG] = "plug",
                                          [SIM_UNPLUG] = "unplug",
                                          [SIM_BREAK] = "break",
                                          [SIM_SET] = "set",
                                          [SIM_SHOW] = "show"};
    int action = name_index(actions, ARRAY_SIZE(actions), json_get_text(parameters, "action"));
    Port *port = port_find(&manager->ports, json_get_text(parameters, "port"));
    AUTO_BYTES Bytes edid = {0};
    if (!manager->paths.simulation)
        call_fail(call, ERROR_REFUSED, "these buses are real; start edidd with --simulate FILE");
    else if (action < 0)
        call_reject_parameter(call, "action", "an action is plug, unplug, break, set or show");
    else if (!port || !port->has_bus)
        call_take_port(manager, call, parameters);
    else if (call_take_bytes(call, parameters, "edid", &edid))
        change_bus(port, call, (SimAction)action, edid, parameters);
}
