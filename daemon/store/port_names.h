/* The records of a bus that takes its connector's name. */
#pragma once

#include "daemon/store/db.h"

/* A name such as i2c-2 may have meant other buses too. So only the records of the panel last seen
 * under it move: its jobs, which keep from as their former_port, and its good EDIDs. */
void port_name_move(Db *db, const char *from, const char *to);
