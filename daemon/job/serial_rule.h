/* Whether a panel may keep its serial. No I/O: jobs and the verdict both go by it. */
#pragma once

#include "daemon/store/serials.h"
#include "lib/profile/profile.h"

/* True too for a profile that sets no serial. */
bool serial_may_stay(const Profile *profile, Bytes edid, SerialStanding standing);
