/* The hands on the made-up machine's panels, for Python's ctypes. */
#include <string.h>

#include "daemon/sim/sim_settings.h"

typedef struct ChipsSample {
    uint8_t cells[EDID_BLOCK_SIZE];
    uint32_t seated, transfers, write_cycles;
    uint32_t transfers_while_open;
    uint32_t levels[LINE_SEATED];
} ChipsSample;

/* Takes the lock itself, and is quick enough to call on many buses all the time. */
void chips_sample(SimBus *bus, ChipsSample *ret);

/* The others want the bus locked. */
void chips_plug(SimBus *bus, uint8_t *contents, size_t size);
void chips_unplug(SimBus *bus);
void chips_reseat(SimBus *bus);
/* The caller frees the JSON text. */
char *chips_show(const SimBus *bus);

void chips_sample(SimBus *bus, ChipsSample *ret) {
    sim_bus_lock(bus);
    memcpy(ret->cells, bus->memory, sizeof(ret->cells));
    ret->seated = bus->seated;
    ret->transfers = bus->counters.transfers;
    ret->write_cycles = bus->counters.write_cycles;
    ret->transfers_while_open = bus->counters.transfers_while_open;
    memcpy(ret->levels, bus->lines.levels, sizeof(ret->levels));
    sim_bus_unlock(bus);
}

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
