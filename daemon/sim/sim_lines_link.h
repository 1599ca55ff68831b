#pragma once

#include "daemon/bus/bus.h"

LinesOpener sim_lines_open;
