#pragma once

#include "lib/profile/profile.h"
#include "lib/profile/settings.h"

/* Refuses anything but a regular file or /dev/null, so that a FIFO cannot stall the daemon. */
int settings_load(const char *path, Settings **ret, Error *error);
/* NAME.conf and its image. Fails for a profile that could not be rendered: an image that is not
 * intact, a `set` that does not fit, a serial text with no slot or too long for the last serial. */
int profile_load(const char *path, Profile **ret, Error *error);
