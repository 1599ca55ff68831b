/* Keeps the ports and the watchers up with the newest lot. */
#pragma once

#include "daemon/manager.h"

/* Changes and reports pass through it, so that they reach the loop in order. */
#define LOT_LANE "lot"

/* NULL for no such lot; a NULL name gives the newest. */
json_t *lot_report(Db *db, const char *name);
/* At start, before any port is made. It blocks. */
void lot_resume(Manager *manager);
/* With the newest lot's report, which is borrowed. */
void lot_announce(Manager *manager, json_t *report);
/* After a job, which may have changed the counts. */
void lot_recount(Manager *manager);
