#include "daemon/job/serial_rule.h"

#include "lib/base/alloc.h"

bool serial_may_stay(const Profile *profile, Bytes edid, SerialStanding standing) {
    const UnitRules *rules = &profile->unit;
    EdidIdentity own;
    if (rules->serial == SERIAL_NONE)
        return true;
    if (!edid_is_intact(edid) || !edid_identity(edid, &own))
        return false;
    AUTO_FREE char *serial = profile_own_serial(profile, &own);
    bool is_accepted =
        own.serial > 0 && own.serial >= rules->accept_first && own.serial <= rules->accept_last;
    return serial && (standing == STANDING_OWN || (standing == STANDING_UNKNOWN && is_accepted));
}
