#include "daemon/config/port_defaults.h"

int port_defaults_check(const char *path, const Setting *root, const ProfileSet *profiles,
                        Error *error) {
    static const char *const keys[] = {"profile", "on_attach", "poll_ms", "debounce_ms", "eeprom",
                                       "set",     "hooks",     "lines",   NULL};
    const Setting *defaults = NULL;
    int r = setting_get_group(root, "port_defaults", keys, &defaults, error);
    if (r <= 0)
        return r;
    CLEANUP(port_config_clear) PortConfig port = default_port_config;
    return port_config_parse_behaviour(path, defaults, profiles, &port, error);
}
