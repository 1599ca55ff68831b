#include "daemon/port/ports.h"

#include "daemon/port/layout.h"
#include "daemon/system/log.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

void ports_init(Ports *ports) {
    TAILQ_INIT(&ports->current);
    TAILQ_INIT(&ports->retired);
}

static void port_free(Port *port) {
    config_unref(port->config);
    seating_clear(&port->seating);
    bytes_clear(&port->reading.edid);
    json_decref(port->published);
    free(port->name);
    free(port);
}

static Port *port_new(Ports *ports, Config *config, const Place *place) {
    Port *port = NEW(Port);
    *port = (Port){.ports = ports,
                   .name = xstrdup(place->name),
                   .config = config_ref(config),
                   .settings = place->settings,
                   .kind = place->kind,
                   .has_bus = place->bus != NULL,
                   .may_owe_hooks = true,
                   .forgets_traits = true};
    TAILQ_INIT(&port->errands);
    if (place->bus)
        port->bus = *place->bus;
    port->is_stale = port_is_usable(port) && port->kind != BUS_FIXTURE;
    if (place->settings != &default_port_config && port->kind == BUS_FORBIDDEN)
        log_line(LOG_WARNING, "%s: i2c-%u (%s) is %s", port->name, port->bus.number,
                 port->bus.adapter, bus_kind_reason(port->kind));
    if (port->kind == BUS_GPU && place->settings->on_attach != ON_ATTACH_VERIFY)
        log_line(LOG_WARNING,
                 "%s: on_attach is ignored, as no connector vouches for this GPU's bus",
                 port->name);
    return port;
}

static bool is_at(const Port *port, const Place *place) {
    return streq(port->name, place->name) && port->kind == place->kind &&
           (place->bus ? port->has_bus && bus_is_same(&port->bus, place->bus) : !port->has_bus);
}

static void refresh(Port *port, Config *config, const Place *place) {
    if (place->bus) {
        port->bus = *place->bus;
    } else {
        if (!streq(port->reading.message.text, place->problem))
            log_line(LOG_WARNING, "%s: %s", port->name, place->problem);
        reading_set(&port->reading, STATE_ERROR, place->problem);
        port->is_ambiguous = place->is_ambiguous;
    }
    if (port->config == config)
        return;
    Config *old_config = port->config;
    const PortConfig *before = port->settings;
    port->config = config_ref(config);
    port->settings = place->settings;
    port_note_reload(port, before);
    config_unref(old_config);
    port_interrupt_watch(port);
}

static void retire(Port *port) {
    Ports *ports = port->ports;
    TAILQ_REMOVE(&ports->current, port, link);
    TAILQ_INSERT_TAIL(&ports->retired, port, link);
    port->is_retired = true;
    if (port->published)
        ports->publish(ports->context, "gone", "port", port->published);
}

void ports_update(Ports *ports, Config *config, const BusList *buses) {
    CLEANUP(layout_clear) Layout layout = layout_make(config, buses);
    AUTO_FREE Port **placed = xcalloc(layout.count, sizeof(Port *));
    for (Port *port; (port = TAILQ_FIRST(&ports->current));) {
        size_t i = 0;
        while (i < layout.count && !is_at(port, &layout.places[i]))
            i++;
        if (i == layout.count || placed[i]) {
            retire(port);
            continue;
        }
        TAILQ_REMOVE(&ports->current, port, link);
        placed[i] = port;
    }
    for (size_t i = 0; i < layout.count; i++) {
        Port *port = placed[i] ? placed[i] : port_new(ports, config, &layout.places[i]);
        refresh(port, config, &layout.places[i]);
        TAILQ_INSERT_TAIL(&ports->current, port, link);
    }
    Port *port = TAILQ_FIRST(&ports->retired);
    for (Port *next; port; port = next) {
        next = TAILQ_NEXT(port, link);
        port_advance(port);
    }
    TAILQ_FOREACH (port, &ports->current, link)
        port_advance(port);
}

bool ports_has_predecessor(const Port *port) {
    const Port *other = NULL;
    TAILQ_FOREACH (other, &port->ports->retired, link)
        if (!port->is_retired && streq(other->name, port->name))
            return true;
    return false;
}

Port *ports_find_heir(const Port *retired) {
    Port *port = NULL;
    TAILQ_FOREACH (port, &retired->ports->current, link)
        if (streq(port->name, retired->name))
            break;
    return port;
}

void ports_mark_stale(Ports *ports, const char *device_path) {
    Port *port = NULL;
    TAILQ_FOREACH (port, &ports->current, link) {
        AUTO_FREE char *gpu = xasprintf("%s/", port->bus.gpu_path);
        if (port_is_usable(port) && port->kind != BUS_FIXTURE)
            port->is_stale |= !device_path || starts_with(device_path, gpu);
    }
}

bool ports_have_stale(const Ports *ports) {
    const Port *port = NULL;
    TAILQ_FOREACH (port, &ports->current, link)
        if (port->is_stale)
            return true;
    return false;
}

void ports_look(Ports *ports) {
    Port *port = NULL;
    TAILQ_FOREACH (port, &ports->current, link)
        if (TAKE(port->is_stale)) {
            port->wants_look = true;
            port_advance(port);
        }
}

bool ports_are_all_seen(const Ports *ports) {
    const Port *port = NULL;
    TAILQ_FOREACH (port, &ports->current, link)
        if (port_is_usable(port) && port->reading.state == STATE_UNSEEN)
            return false;
    return true;
}

void ports_stop(Ports *ports) {
    ports->is_stopping = true;
    Port *port = NULL;
    TAILQ_FOREACH (port, &ports->current, link)
        port_interrupt_watch(port);
}

void ports_bury(Port *port) {
    TAILQ_REMOVE(&port->ports->retired, port, link);
    port_free(port);
}

void ports_clear(Ports *ports) {
    for (Port *port; (port = TAILQ_FIRST(&ports->current));) {
        TAILQ_REMOVE(&ports->current, port, link);
        port_free(port);
    }
}
