/* From the word that a user gives for a port, to the port. */
#pragma once

#include "daemon/port/port.h"

/* By name, connector or bus; NULL for none, and for a connector that two cards have. */
Port *port_find(const Ports *ports, const char *word);
/* The same for a port whose bus may be opened. Else it says what the bus is and which ports do have
 * a panel, and gives -ENOENT for no such port or -EPERM for a refusal. */
int port_find_usable(const Ports *ports, const char *word, Port **ret, Error *error);
