#pragma once

#include <stdbool.h>

#include "lib/base/error.h"

bool mux_is_channel(const char *adapter_path);
/* -EBUSY where a second mux may keep another chip joined to this channel's wire. */
int mux_check_isolation(const char *channel_path, Error *error);
