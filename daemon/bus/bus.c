#include "daemon/bus/bus.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "daemon/bus/attribute.h"
#include "lib/base/text.h"

/* Memory modules and power controllers live on these; some hang the machine when merely read. */
static const char *const forbidden_adapters[] = {
    "SMBus I801", "SMBus PIIX4", "SMBus nForce", "AMDGPU SMU", "AMDGPU DM i2c OEM",
    "smu",        "mac-io",      "u4",           NULL,
};

/* A GPU has other buses too, for sensors and lighting, so being under one is not enough. */
static const char *const gpu_ddc_adapters[] = {
    "NVIDIA i2c adapter", "nvkm-", "i915 gmbus", "AMDGPU DM i2c hw bus", "AMDGPU DM aux hw bus",
    "AMDGPU i2c bit bus", "AUX ",  "DPDDC-",     "Radeon i2c bit bus",   NULL,
};

static const char *const internal_connectors[] = {"eDP-", "LVDS-", "DSI-", NULL};

static bool starts_with_any(const char *text, const char *const *prefixes) {
    for (; *prefixes; prefixes++)
        if (starts_with(text, *prefixes))
            return true;
    return false;
}

bool adapter_name_is_forbidden(const char *name) {
    return starts_with_any(name, forbidden_adapters);
}

BusKind bus_kind(const Bus *bus, bool named_in_configuration) {
    if (bus->under_forbidden || adapter_name_is_forbidden(bus->adapter))
        return BUS_FORBIDDEN;
    if (bus->connector[0])
        return BUS_DISPLAY;
    if (streq(bus->adapter, "DPMST") ||
        (bus->gpu_path[0] && starts_with_any(bus->adapter, gpu_ddc_adapters)))
        return BUS_GPU;
    return named_in_configuration ? BUS_FIXTURE : BUS_IGNORED;
}

const char *bus_kind_name(BusKind kind) {
    static const char *const names[] = {
        [BUS_IGNORED] = "ignored", [BUS_FORBIDDEN] = "forbidden", [BUS_DISPLAY] = "display",
        [BUS_GPU] = "gpu",         [BUS_FIXTURE] = "fixture",
    };
    return names[kind];
}

bool bus_kind_is_usable(BusKind kind) {
    return kind != BUS_IGNORED && kind != BUS_FORBIDDEN;
}

const char *bus_kind_reason(BusKind kind) {
    return kind == BUS_FORBIDDEN
               ? "a system SMBus, where memory modules and power controllers live; never opened"
               : "not a display's bus; name it in `ports` to use it as a fixture";
}

const char *bus_connector_without_card(const Bus *bus) {
    const char *dash = strchr(bus->connector, '-');
    return dash ? dash + 1 : bus->connector;
}

bool bus_is_internal_panel(const Bus *bus) {
    return starts_with_any(bus_connector_without_card(bus), internal_connectors);
}

bool bus_is_same(const Bus *a, const Bus *b) {
    return a->number == b->number && streq(a->path, b->path) && streq(a->adapter, b->adapter);
}

bool bus_number_parse(const char *word, unsigned *ret) {
    const char *digits =
        starts_with(word, "/dev/i2c-") || starts_with(word, "i2c-") ? strchr(word, '-') + 1 : word;
    uint64_t number = 0;
    if (digits[strspn(digits, "0123456789")] || parse_unsigned(digits, INT_MAX, &number) < 0)
        return false;
    *ret = (unsigned)number;
    return true;
}

bool bus_read_adapter_name(const Bus *bus, char *name, size_t size) {
    char through_node[48];
    snprintf(through_node, sizeof(through_node), "i2c-dev/i2c-%u/name", bus->number);
    return attribute_read(bus->path, "name", name, size) ||
           attribute_read(bus->path, through_node, name, size);
}

int bus_open(const Bus *bus, Link **ret, Error *error) {
    return bus_open_again(bus, &(BusMemo){0}, ret, error);
}

int bus_open_again(const Bus *bus, BusMemo *memo, Link **ret, Error *error) {
    if (bus_kind(bus, true) == BUS_FORBIDDEN)
        return error_set(error, -EPERM, "i2c-%u is %s", bus->number,
                         bus_kind_reason(BUS_FORBIDDEN));
    Link *link = NULL;
    int r = bus->open(bus, memo, &link, error);
    if (r < 0)
        return r;
    /* I2C_RDWR never checks for a bound driver, so ask before every use. */
    r = link->ops->check_address(link, ADDRESS_EDID);
    if (r < 0) {
        link->ops->close(link);
        if (r == -EBUSY)
            return error_set(error, r,
                             "a kernel driver owns address 0x50 on i2c-%u; if that chip really is "
                             "a panel's, remove the device %u-0050 first",
                             bus->number, bus->number);
        return error_set(error, r, "cannot address 0x50 on i2c-%u: %s; check the adapter",
                         bus->number, strerror(-r));
    }
    *ret = link;
    return 0;
}
