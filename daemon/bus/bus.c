#include "daemon/bus/bus.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "daemon/bus/mux.h"
#include "lib/base/alloc.h"
#include "lib/base/file.h"
#include "lib/base/text.h"

/* Memory modules and power controllers live on these; some hang the machine when merely read. */
static const char *const forbidden_adapters[] = {
    "SMBus ",
    "AMDGPU SMU",
    "AMDGPU DM i2c OEM",
    "AMDGPU i2c bit bus OEM",
    "Radeon i2c bit bus OEM",
    "smu",
    "mac-io",
    "u4",
    NULL,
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
    /* i2c-stub has no wire. */
    return starts_with_any(name, forbidden_adapters) && !starts_with(name, "SMBus stub");
}

BusKind bus_kind(const Bus *bus, bool named_in_configuration) {
    if (bus->under_forbidden || bus->is_edp_twin || adapter_name_is_forbidden(bus->adapter))
        return BUS_FORBIDDEN;
    if (bus->connector[0])
        return BUS_DISPLAY;
    if (bus_is_mst(bus) || bus->is_aux ||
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

void bus_explain_unused(const Bus *bus, BusKind kind, Error *ret) {
    if (bus->is_edp_twin)
        error_format(ret, "plain I2C on the pins of an internal panel's AUX channel, which a "
                          "transfer would disturb; never opened");
    else if (kind == BUS_FORBIDDEN)
        error_format(ret, "a system SMBus or a board's own bus, where memory modules and power "
                          "controllers live; never opened");
    else
        error_format(ret,
                     "not a display's bus; run 'edidctl attach i2c-%u' to use it for now, or name "
                     "it in `ports` to keep it",
                     bus->number);
}

const char *connector_without_card(const char *name) {
    const char *dash = strchr(name, '-');
    return dash ? dash + 1 : name;
}

bool connector_is_internal(const char *name) {
    return starts_with_any(connector_without_card(name), internal_connectors);
}

bool connector_is_displayport(const char *name) {
    return starts_with(connector_without_card(name), "DP-") ||
           starts_with(connector_without_card(name), "eDP-");
}

const char *bus_connector_without_card(const Bus *bus) {
    return connector_without_card(bus->connector);
}

bool bus_is_internal_panel(const Bus *bus) {
    return connector_is_internal(bus->connector);
}

bool bus_is_mst(const Bus *bus) {
    return streq(bus->adapter, "DPMST");
}

bool bus_is_same(const Bus *a, const Bus *b) {
    return a->number == b->number && streq(a->path, b->path) && streq(a->adapter, b->adapter);
}

Bus *bus_list_find(const BusList *buses, const Bus *bus) {
    for (size_t i = 0; i < buses->count; i++)
        if (bus_is_same(&buses->items[i], bus))
            return &buses->items[i];
    return NULL;
}

char *bus_parent_path(const Bus *bus) {
    const char *slash = strrchr(bus->path, '/');
    return xasprintf("%.*s", slash ? (int)(slash - bus->path) : 0, bus->path);
}

bool bus_gpu_is_suspended(const Bus *bus) {
    char status[16];
    return !bus->simulated && bus->gpu_path[0] &&
           attribute_read(bus->gpu_path, "power/runtime_status", status, sizeof(status)) &&
           starts_with(status, "suspend");
}

int bus_check_awake(const Bus *bus, Error *error) {
    if (bus->wakes_gpu || !bus_gpu_is_suspended(bus))
        return 0;
    return error_set(error, -EHOSTDOWN,
                     "the GPU of i2c-%u is suspended, and a transfer would not wake it; use its "
                     "display, or run: echo on | sudo tee %s/power/control",
                     bus->number, bus->gpu_path);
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

void bus_read_driver_name(const Bus *bus, char *name, size_t size) {
    snprintf(name, size, "%s", bus->simulated ? "simulator" : "");
    AUTO_FREE char *folder = xstrdup(bus->path);
    while (!name[0] && strrchr(folder, '/')) {
        *strrchr(folder, '/') = '\0';
        AUTO_FREE char *link = xasprintf("%s/driver", folder);
        char target[PATH_MAX] = "";
        if (readlink(link, target, sizeof(target) - 1) > 0 && strrchr(target, '/'))
            snprintf(name, size, "%s", strrchr(target, '/') + 1);
    }
}

void bus_memo_clear(BusMemo *memo) {
    if (memo->is_filled)
        closep(&memo->folder);
    *memo = (BusMemo){0};
}

int bus_open(const Bus *bus, Link **ret, Error *error) {
    CLEANUP(bus_memo_clear) BusMemo memo = {0};
    return bus_open_again(bus, &memo, ret, error);
}

int bus_open_again(const Bus *bus, BusMemo *memo, Link **ret, Error *error) {
    if (bus_kind(bus, true) == BUS_FORBIDDEN) {
        Error why;
        bus_explain_unused(bus, BUS_FORBIDDEN, &why);
        return error_set(error, -EPERM, "i2c-%u is %s", bus->number, why.text);
    }
    Link *link = NULL;
    int r = bus_check_awake(bus, error);
    /* No event tells of a change to a mux's idle_state. */
    if (r >= 0 && bus->is_muxed)
        r = mux_check_isolation(bus->path, error);
    if (r >= 0)
        r = bus->open(bus, memo, &link, error);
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
