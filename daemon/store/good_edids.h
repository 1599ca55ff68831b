/* The last few intact EDIDs seen on each port: the evidence for a repair. */
#pragma once

#include "daemon/store/db.h"

void good_edids_add(Db *db, const char *port, Bytes edid);
/* The newest; with like, the newest that has its manufacturer, product and serial. Or no bytes. */
Bytes good_edids_find(Db *db, const char *port, const Bytes *like);
