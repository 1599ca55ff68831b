#pragma once

#include "daemon/bus/bus.h"

/* Open for one task and then close: an open node stalls the unplugging of its adapter. -ENODEV when
 * the adapter has gone. */
BusOpener i2c_dev_open;
