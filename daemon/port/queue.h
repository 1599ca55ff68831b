/* What a port does next. It has one task at a time, which owns the bus meanwhile. */
#pragma once

#include "daemon/port/task.h"

void port_enqueue(Port *port, Request *request);
/* True unless it has started. */
bool request_withdraw(Request *request);

/* Starts whatever is next. It frees a removed port that has nothing left to do. */
void port_advance(Port *port);
void ports_advance(Ports *ports);
