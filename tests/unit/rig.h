/* The bus layer and the engine on one simulated chip, in simulated time. */
#pragma once

#include "daemon/engine/writer.h"
#include "daemon/sim/sim_bus.h"

typedef struct Rig {
    SimBus bus;
    Micros clock;
    AdapterTraits traits;
    Ddc ddc;
    size_t page_size;
} Rig;

/* A fixture that holds a sound chip with these contents. settings are as in "page=4 nak=EIO". */
Rig *rig_new(Bytes contents, const char *settings);
void rig_free(Rig *rig);
DEFINE_POINTER_CLEANUP(Rig, rig_free)
#define AUTO_RIG CLEANUP(rig_freep)

void rig_set(Rig *rig, const char *settings);
/* Probes with the panel lifted, as the polls before a seating do. */
void rig_show_empty_socket(Rig *rig);
bool rig_holds(const Rig *rig, Bytes contents);

/* What a job commits to the store before it writes. */
typedef struct Intent {
    Bytes start;
    Plan plan;
} Intent;

void intent_clear(Intent *intent);

/* Reads, plans and writes, as a job does. A backup of no bytes means what the chip holds now. */
WriteOutcome rig_run(Rig *rig, Bytes wanted, Bytes backup, Intent *ret_intent);
WriteOutcome rig_write(Rig *rig, Bytes wanted);

/* A number below limit. */
uint32_t random_below(uint64_t *state, size_t limit);
/* An intact EDID whose other bytes are random. */
Bytes random_edid(uint64_t seed, size_t blocks);
Bytes filled(size_t size, uint8_t value);
void fix_checksums(Bytes edid);
