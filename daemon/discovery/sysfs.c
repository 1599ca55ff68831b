#include "daemon/discovery/sysfs.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <systemd/sd-device.h>
#include <unistd.h>

#include "daemon/bus/attribute.h"
#include "daemon/bus/gpio.h"
#include "daemon/bus/i2c_dev.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

#define PCI_CLASS_SMBUS "0x0c05"
#define PCI_CLASS_DISPLAY "0x03"
#define PCI_CLASS_DOCK "0x0a00"

static const char *last_component(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static bool is_adapter(const char *path, unsigned *ret_number) {
    const char *name = last_component(path);
    return starts_with(name, "i2c-") && bus_number_parse(name, ret_number);
}

static void inspect_ancestors(Bus *bus) {
    char path[sizeof(bus->path)];
    memcpy(path, bus->path, sizeof(path));
    bool passed_pci_device = false;
    for (char *slash; (slash = strrchr(path, '/')) && slash != path;) {
        *slash = '\0';
        char value[sizeof(bus->adapter)];
        unsigned parent_bus = 0;
        if (is_adapter(path, &parent_bus) && attribute_read(path, "name", value, sizeof(value)))
            bus->under_forbidden |= adapter_name_is_forbidden(value);
        if (!attribute_read(path, "class", value, sizeof(value)))
            continue;
        bus->under_forbidden |= starts_with(value, PCI_CLASS_SMBUS);
        if (!passed_pci_device &&
            (starts_with(value, PCI_CLASS_DISPLAY) || starts_with(value, PCI_CLASS_DOCK)))
            memcpy(bus->gpu_path, path, sizeof(path));
        passed_pci_device = true;
    }
}

static void add_bus(BusList *buses, const char *path) {
    Bus bus = {.open = i2c_dev_open, .open_lines = gpio_open};
    if (!is_adapter(path, &bus.number) || strlen(path) >= sizeof(bus.path))
        return;
    const char *class_folder = strstr(path, "/i2c-dev/");
    memcpy(bus.path, path, class_folder ? (size_t)(class_folder - path) : strlen(path));
    /* Without its name a bus cannot be told from a forbidden one. */
    if (!bus_read_adapter_name(&bus, bus.adapter, sizeof(bus.adapter)))
        return;
    inspect_ancestors(&bus);
    *APPEND(buses->items, buses->count) = bus;
}

static void link_bus(Bus *bus, const char *connector_path, bool is_second) {
    char status[16];
    attribute_read(connector_path, "status", status, sizeof(status));
    /* NVIDIA's driver may say "disconnected" of a working display. */
    bool disconnected = streq(status, "disconnected") && !starts_with(bus->adapter, "NVIDIA");
    /* Two connectors can share one bus, as DVI-I does; the first keeps the name. */
    if (bus->connector[0]) {
        bus->disconnected &= disconnected;
        return;
    }
    snprintf(bus->connector, sizeof(bus->connector), "%s", last_component(connector_path));
    bus->disconnected = disconnected;
    bus->second_of_connector = is_second;
    const char *drm = strstr(connector_path, "/drm/");
    if (drm && !bus->gpu_path[0])
        snprintf(bus->gpu_path, sizeof(bus->gpu_path), "%.*s", (int)(drm - connector_path),
                 connector_path);
}

static void link_connector(BusList *buses, const char *path) {
    if (!starts_with(last_component(path), "card") || !strchr(last_component(path), '-'))
        return;
    bool has_aux_bus = false;
    for (size_t i = 0; i < buses->count; i++) {
        AUTO_FREE char *child = xasprintf("%s/i2c-%u", path, buses->items[i].number);
        if (access(child, F_OK) == 0) {
            link_bus(&buses->items[i], path, false);
            has_aux_bus = true;
        }
    }

    AUTO_FREE char *ddc_link = xasprintf("%s/ddc", path);
    char target[PATH_MAX] = "";
    unsigned number = 0;
    if (readlink(ddc_link, target, sizeof(target) - 1) < 0 || !is_adapter(target, &number))
        return;
    for (size_t i = 0; i < buses->count; i++)
        if (buses->items[i].number == number)
            link_bus(&buses->items[i], path, has_aux_bus);
}

static int for_each_device(const char *subsystem, BusList *buses,
                           void (*target)(BusList *, const char *)) {
    CLEANUP(sd_device_enumerator_unrefp) sd_device_enumerator *devices = NULL;
    int r = sd_device_enumerator_new(&devices);
    if (r >= 0)
        r = sd_device_enumerator_add_match_subsystem(devices, subsystem, true);
    if (r >= 0)
        r = sd_device_enumerator_allow_uninitialized(devices);
    if (r < 0)
        return r;
    for (sd_device *device = sd_device_enumerator_get_device_first(devices); device;
         device = sd_device_enumerator_get_device_next(devices)) {
        const char *path = NULL;
        if (sd_device_get_syspath(device, &path) >= 0)
            target(buses, path);
    }
    return 0;
}

static int compare_numbers(const void *a, const void *b) {
    return (int)((const Bus *)a)->number - (int)((const Bus *)b)->number;
}

int sysfs_scan(BusList *ret, Error *error) {
    BusList buses = {0};
    int r = for_each_device("i2c-dev", &buses, add_bus);
    if (r >= 0)
        r = for_each_device("drm", &buses, link_connector);
    if (r < 0) {
        free(buses.items);
        return error_set(error, r, "cannot list devices: %s; check that /sys is mounted",
                         strerror(-r));
    }
    if (buses.items)
        qsort(buses.items, buses.count, sizeof(Bus), compare_numbers);
    *ret = buses;
    return 0;
}

const char *sysfs_explain_no_buses(void) {
    if (access("/sys/class/i2c-dev", F_OK) < 0)
        return "the i2c-dev kernel module is not loaded; run 'modprobe i2c-dev' as root";
    return "this machine has no I2C buses; plug in an adapter, or load the graphics driver";
}

bool sysfs_gpu_is_suspended(const Bus *bus) {
    char status[16];
    return !bus->simulated && bus->gpu_path[0] &&
           attribute_read(bus->gpu_path, "power/runtime_status", status, sizeof(status)) &&
           starts_with(status, "suspend");
}
