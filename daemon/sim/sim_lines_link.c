#include "daemon/sim/sim_lines_link.h"

#include "daemon/sim/sim_bus.h"
#include "lib/base/alloc.h"

typedef struct SimLinesLink {
    Lines lines;
    SimBus *bus;
    uint32_t openings;
} SimLinesLink;

static int sim_set_lines(Lines *lines, LineSet mask, LineSet levels) {
    SimBus *bus = ((SimLinesLink *)lines)->bus;
    sim_bus_lock(bus);
    for (Line line = 0; line < LINE_SEATED; line++)
        if (mask & LINE_BIT(line))
            sim_bus_set_line(bus, line, levels & LINE_BIT(line), clock_monotonic());
    sim_bus_unlock(bus);
    return 0;
}

static int sim_is_closed(Lines *lines) {
    SimBus *bus = ((SimLinesLink *)lines)->bus;
    sim_bus_lock(bus);
    bool is_closed = sim_bus_lid_is_closed(bus);
    sim_bus_unlock(bus);
    return is_closed;
}

static bool sim_has_opened(Lines *lines) {
    SimLinesLink *link = (SimLinesLink *)lines;
    sim_bus_lock(link->bus);
    bool has_opened = link->bus->lines.has_edges && link->openings != link->bus->lines.openings;
    link->openings = link->bus->lines.openings;
    sim_bus_unlock(link->bus);
    return has_opened;
}

static void sim_close_lines(Lines *lines) {
    free(lines);
}

int sim_lines_open(const Bus *bus, const Wiring *wiring, Lines **ret, Error *error) {
    static const LinesOps ops = {sim_set_lines, sim_is_closed, sim_has_opened, sim_close_lines};
    SimBus *simulated = bus->simulated;
    sim_bus_lock(simulated);
    SimLines before = simulated->lines;
    if (!before.is_taken)
        simulated->lines.wired = wiring->present;
    sim_bus_unlock(simulated);
    if (before.is_taken)
        return error_set(error, -EBUSY, "another program holds them");
    SimLinesLink *link = NEW(SimLinesLink);
    *link = (SimLinesLink){{&ops}, simulated, before.openings};
    *ret = &link->lines;
    return sim_set_lines(*ret, wiring->present, LINES_SAFE);
}
