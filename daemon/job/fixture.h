/* A fixture's power, write protection, lamps and switch. They belong to the port's task, as each
 * use may wait for USB. Every function takes NULL for a fixture with no lines, and does nothing
 * about a line that is not wired. */
#pragma once

#include "daemon/bus/ddc.h"

typedef struct Fixture Fixture;

/* NULL if the wiring has no line. It touches nothing yet. */
Fixture *fixture_new(const Wiring *wiring);
void fixture_free(Fixture *fixture);
bool fixture_is_wired_as(const Fixture *fixture, const Wiring *wiring);
bool fixture_has(const Fixture *fixture, Line line);
/* With power and a switch, a panel has power only while it is being read or written. */
bool fixture_rests_unpowered(const Fixture *fixture);

/* Takes the lines, unless it has them. They start in their safe state. */
int fixture_connect(Fixture *fixture, const Bus *bus, Error *error);
bool fixture_is_connected(const Fixture *fixture);
/* Leaves them in their safe state. */
void fixture_release(Fixture *fixture);

void fixture_set_lamps(Fixture *fixture, bool pass, bool fail);
void fixture_protect(Fixture *fixture, bool is_protected);
void fixture_power_off(Fixture *fixture);
/* Sits out what remains of power_off_ms first, and gives the chip time to answer after. An open
 * fixture stays off. True if the chip answered while the power was still off. */
bool fixture_power_on(Fixture *fixture, Ddc *ddc);
/* From a write, or an answer without power, until a whole power cycle is noted. Meanwhile the bytes
 * that a chip shows may not last. */
bool fixture_owes_power_cycle(const Fixture *fixture);
void fixture_note_power_cycle(Fixture *fixture);

/* For use within a job. An opening makes the lines safe, and is kept for the next poll. */
bool fixture_stays_closed(Fixture *fixture);
/* Whether the switch has stayed closed since it was last found open here. */
bool fixture_poll_switch(Fixture *fixture);
/* Takes over the link, and gives one that sends nothing once the fixture has been opened. */
Link *fixture_guard_link(Fixture *fixture, Link *link);
