/* What an adapter's name tells of its driver, where no transfer could. */
#pragma once

#include "daemon/bus/bus.h"

/* It never looks at the ACK, so an empty socket reads as a blank chip. */
bool adapter_hides_absence(const Bus *bus);
/* Each transfer that finds no chip costs errors in the kernel's log, and a reset. */
bool adapter_logs_naks(const Bus *bus);
