#pragma once

#include "lib/profile/profile.h"

/* NAME.conf and its image. Fails for a profile that could not be rendered: an image that is not
 * intact, a `set` that does not fit, a serial text with no slot or too long for the last serial. */
int profile_load(const char *path, Profile **ret, Error *error);
