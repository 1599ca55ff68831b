/* A fixture's lines through the kernel's GPIO character device. libgpiod's interface differs
 * between the Debian releases, and the kernel's does not. */
#pragma once

#include "daemon/bus/bus.h"

LinesOpener gpio_open;
