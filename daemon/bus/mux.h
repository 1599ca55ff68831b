#pragma once

#include <stdbool.h>

#include "lib/base/error.h"

/* Whether the adapter is a channel of a mux, or has channels under it. */
bool mux_is_wired_to(const char *adapter_path);
/* -EBUSY where a second mux may keep another chip joined to this adapter's wire. */
int mux_check_isolation(const char *adapter_path, Error *error);
