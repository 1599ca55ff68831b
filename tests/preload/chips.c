/* The hands on the made-up machine's panels, for Python's ctypes. */
#include "daemon/sim/sim_settings.h"

/* All want the bus locked. */
void chips_plug(SimBus *bus, uint8_t *contents, size_t size);
void chips_unplug(SimBus *bus);
void chips_reseat(SimBus *bus);
/* The caller frees the JSON text. */
char *chips_show(const SimBus *bus);

void chips_plug(SimBus *bus, uint8_t *contents, size_t size) {
    sim_bus_plug(bus, (Bytes){contents, size}, clock_monotonic());
}

void chips_unplug(SimBus *bus) {
    sim_bus_unplug(bus, clock_monotonic());
}

void chips_reseat(SimBus *bus) {
    bus->seated = true;
    bus->seated_at = clock_monotonic();
}

char *chips_show(const SimBus *bus) {
    json_t *settings = sim_settings_to_json(bus);
    json_set_bool(settings, "seated", bus->seated);
    char *text = json_dumps(settings, JSON_COMPACT);
    json_decref(settings);
    return text;
}
