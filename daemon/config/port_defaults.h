/* `port_defaults`: keys for every fixture that does not set them. */
#pragma once

#include "daemon/config/port_config.h"

/* Finds mistakes even where no port takes the key. path is the configuration's. */
int port_defaults_check(const char *path, const Setting *root, const ProfileSet *profiles,
                        Error *error);
