/* The errors that a connection can get before any method is chosen. */
#pragma once

#include "lib/protocol/varlink.h"

#define ERROR_BUSY EDIDD_INTERFACE ".Busy"
#define ERROR_PARAMETER SERVICE_INTERFACE ".InvalidParameter"
