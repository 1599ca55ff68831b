#include "daemon/sim/sim_file.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "daemon/sim/sim_lines_link.h"
#include "daemon/sim/sim_link.h"
#include "daemon/sim/sim_settings.h"
#include "lib/base/alloc.h"
#include "lib/base/file.h"
#include "lib/base/text.h"
#include "lib/format/edid_file.h"
#include "lib/settings/settings_file.h"

#define SIMULATED_DEVICES "/sys/devices/simulated"

static int apply_setting(SimBus *simulated, const Setting *setting, Error *error) {
    AUTO_FREE char *value = NULL;
    if (config_setting_type(setting) == CONFIG_TYPE_STRING)
        value = xstrdup(config_setting_get_string(setting));
    else if (config_setting_type(setting) == CONFIG_TYPE_BOOL)
        value = xstrdup(config_setting_get_bool(setting) ? "true" : "false");
    else if (config_setting_is_number(setting) && config_setting_type(setting) != CONFIG_TYPE_FLOAT)
        value = xasprintf("%lld", config_setting_get_int64(setting));
    else
        return setting_error(setting, error, "give a whole number, a string, true or false");
    Error cause;
    if (sim_set(simulated, config_setting_name(setting), value, &cause) < 0)
        return setting_error(setting, error, "%s", cause.text);
    return 0;
}

static int seat_panel(const char *path, const Setting *entry, SimBus *simulated, Error *error) {
    const char *panel = NULL;
    int r = setting_get_string(entry, "panel", &panel, error);
    if (r <= 0)
        return r;
    AUTO_BYTES Bytes contents = {0};
    AUTO_FREE char *image = path_beside(path, panel);
    Error cause;
    if (!streq(panel, "blank") && edid_file_load(image, &contents, &cause) < 0)
        return setting_error(entry, error, "%s", cause.text);
    sim_bus_plug(simulated, contents, clock_monotonic());
    return 0;
}

static int set_up_hardware(const char *path, const Setting *entry, SimBus *simulated,
                           Error *error) {
    const Setting *settings = config_setting_get_member(entry, "settings");
    if (settings && !config_setting_is_group(settings))
        return setting_error(settings, error, "settings must be a group: { name = value; }");
    int r = seat_panel(path, entry, simulated, error);
    for (int i = 0; r >= 0 && settings && i < config_setting_length(settings); i++)
        r = apply_setting(simulated, config_setting_get_elem(settings, (unsigned)i), error);
    return r;
}

static int describe_bus(const Setting *entry, Bus *bus, Error *error) {
    static const char *const keys[] = {"bus", "adapter", "usb_port", "connector",
                                       "gpu", "panel",   "settings", NULL};
    int64_t number = -1;
    const char *adapter = NULL;
    const char *usb_port = NULL;
    const char *connector = NULL;
    bool under_gpu = false;
    if (setting_check_keys(entry, keys, error) < 0 ||
        setting_get_int(entry, "bus", 0, UINT16_MAX, &number, error) < 0 ||
        setting_get_string(entry, "adapter", &adapter, error) < 0 ||
        setting_get_string(entry, "usb_port", &usb_port, error) < 0 ||
        setting_get_string(entry, "connector", &connector, error) < 0 ||
        setting_get_bool(entry, "gpu", &under_gpu, error) < 0)
        return -EINVAL;
    if (number < 0)
        return setting_error(entry, error, "this bus has no number; add `bus = N;`");

    /* Being under a GPU is not enough for that kind. */
    if (!adapter)
        adapter = under_gpu && !connector ? "nvkm-simulated" : "simulated adapter";
    bus->number = (unsigned)number;
    bus->is_usb = usb_port != NULL;
    snprintf(bus->adapter, sizeof(bus->adapter), "%s", adapter);
    if (usb_port)
        snprintf(bus->path, sizeof(bus->path), SIMULATED_DEVICES "/%s:1.0/i2c-%u", usb_port,
                 bus->number);
    else
        snprintf(bus->path, sizeof(bus->path), SIMULATED_DEVICES "/i2c-%u", bus->number);
    if (connector)
        snprintf(bus->connector, sizeof(bus->connector), "%s%s",
                 starts_with(connector, "card") ? "" : "card0-", connector);
    if (connector || under_gpu)
        snprintf(bus->gpu_path, sizeof(bus->gpu_path), SIMULATED_DEVICES "/gpu");
    return 0;
}

static int open_simulated(const Bus *bus, UNUSED BusMemo *memo, Link **ret, UNUSED Error *error) {
    *ret = sim_link_open(bus->simulated, NULL);
    return 0;
}

static int add_bus(const char *path, const char *keep_dir, const Setting *entry, BusList *buses,
                   Error *error) {
    Bus bus = {.open = open_simulated, .open_lines = sim_lines_open};
    int r = describe_bus(entry, &bus, error);
    if (r < 0)
        return r;
    for (size_t i = 0; i < buses->count; i++)
        if (buses->items[i].number == bus.number)
            return setting_error(entry, error, "bus %u is described twice; keep one", bus.number);

    AUTO_FREE char *kept = keep_dir ? xasprintf("%s/i2c-%u", keep_dir, bus.number) : NULL;
    SimBus *simulated = NULL;
    int is_new = sim_bus_map(kept, &simulated);
    if (is_new < 0)
        return setting_error(entry, error, "cannot keep this bus: %s; check keep_dir",
                             strerror(-is_new));
    bus.simulated = simulated;
    *APPEND(buses->items, buses->count) = bus;
    r = is_new ? set_up_hardware(path, entry, simulated, error) : 0;
    if (r < 0 && kept)
        remove(kept);
    return r;
}

int sim_file_load(const char *path, BusList *ret, Error *error) {
    static const char *const keys[] = {"buses", "keep_dir", NULL};
    CLEANUP(settings_freep) Settings *settings = NULL;
    int r = settings_load(path, &settings, error);
    if (r < 0)
        return r;
    const Setting *root = settings_root(settings);
    const Setting *entries = NULL;
    const char *keep = NULL;
    if (setting_check_keys(root, keys, error) < 0 ||
        setting_get_list(root, "buses", &entries, error) < 0 ||
        setting_get_string(root, "keep_dir", &keep, error) < 0)
        return -EINVAL;
    AUTO_FREE char *keep_dir = keep ? path_beside(path, keep) : NULL;
    if (keep_dir)
        mkdir(keep_dir, 0755);

    CLEANUP(sim_buses_free) BusList buses = {0};
    for (int i = 0; entries && i < config_setting_length(entries); i++) {
        r = add_bus(path, keep_dir, config_setting_get_elem(entries, (unsigned)i), &buses, error);
        if (r < 0)
            return r;
    }
    *ret = TAKE(buses);
    return 0;
}

void sim_buses_free(BusList *buses) {
    for (size_t i = 0; i < buses->count; i++)
        sim_bus_unmap(buses->items[i].simulated);
    free(buses->items);
    *buses = (BusList){0};
}
