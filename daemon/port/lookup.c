#include "daemon/port/lookup.h"

#include "daemon/port/display.h"
#include "lib/base/text.h"

static size_t find_by_connector(const Ports *ports, const char *word, Port **ret) {
    size_t count = 0;
    Port *port = NULL;
    TAILQ_FOREACH (port, &ports->current, link)
        if (port->bus.connector[0] && !port->bus.second_of_connector &&
            (streq(port->bus.connector, word) ||
             streq(bus_connector_without_card(&port->bus), word))) {
            *ret = port;
            count++;
        }
    return count;
}

Port *port_find(const Ports *ports, const char *word) {
    unsigned number = 0;
    bool is_number = bus_number_parse(word, &number);
    Port *port = NULL;
    TAILQ_FOREACH (port, &ports->current, link)
        if (is_number ? port->has_bus && port->bus.number == number : streq(port->name, word))
            break;
    if (!port && find_by_connector(ports, word, &port) != 1)
        return NULL;
    return port;
}

static void list_panels(const Ports *ports, Error *error) {
    AUTO_TEXT Text names = {0};
    const Port *port = NULL;
    TAILQ_FOREACH (port, &ports->current, link)
        if (reading_has_chip(&port->seating.reading))
            text_add_item(&names, port->name);
    if (names.length > 0)
        error_append(error, ". Ports with a panel: %s", text_string(&names));
    else
        error_append(error, ". No port has a panel; 'edidctl list --all' shows every bus");
}

static const Connector *find_busless_connector(const Ports *ports, const char *word) {
    for (size_t i = 0; word && i < ports->connectors->count; i++) {
        const Connector *connector = &ports->connectors->items[i];
        if (!connector->has_bus &&
            (streq(connector->name, word) || streq(connector_without_card(connector->name), word)))
            return connector;
    }
    return NULL;
}

static int explain_no_bus(const Ports *ports, const Connector *connector, Error *error) {
    bool has_unlinked_bus = false;
    const Port *port = NULL;
    TAILQ_FOREACH (port, &ports->current, link)
        has_unlinked_bus |= port->kind == BUS_GPU && streq(port->bus.gpu_path, connector->gpu_path);
    return error_set(error, -ENOENT,
                     "%s has no DDC bus%s; 'edidctl decode /sys/class/drm/%s/edid' shows the "
                     "kernel's copy of its EDID",
                     connector_without_card(connector->name),
                     has_unlinked_bus ? " that is known yet, though it may be a port of kind gpu"
                                      : ", so its chip cannot be reached",
                     connector->name);
}

static int check_reachable(const Port *port, Error *error) {
    const Port *aux = port->bus.is_aux_twin ? display_other_bus(port) : NULL;
    /* One that is ignored, or cannot be opened, may have a monitor too. */
    if (aux && (port->bus.second_of_connector ? aux->seating.reading.state != STATE_EMPTY
                                              : reading_has_chip(&aux->seating.reading)))
        return error_set(error, -EPERM,
                         "i2c-%u shares its pins with an AUX channel that may be in use; use %s",
                         port->bus.number, aux->name);
    return bus_check_awake(&port->bus, error) < 0 ? -EPERM : 0;
}

int port_find_usable(const Ports *ports, const char *word, Port **ret, Error *error) {
    Port *port = port_find(ports, word);
    if (port && port_is_usable(port)) {
        if (check_reachable(port, error) < 0)
            return -EPERM;
        *ret = port;
        return 0;
    }
    const Connector *busless =
        find_busless_connector(ports, port ? port->settings->connector : word);
    int r = -EPERM;
    if (port && port->has_bus) {
        Error why;
        port_explain_unused(port, &why);
        error_format(error, "i2c-%u (%s) is %s: %s", port->bus.number, port->bus.adapter,
                     bus_kind_name(port->kind), why.text);
    } else if (busless)
        r = explain_no_bus(ports, busless, error);
    else if (port)
        r = error_set(error, port->is_ambiguous ? -EPERM : -ENOENT, "%s: %s", port->name,
                      port->seating.reading.message.text);
    else if (find_by_connector(ports, word, &port) > 1)
        r = error_set(error, -ENOENT, "more than one card has %s; give it with the card, as in %s",
                      word, port->bus.connector);
    else
        r = error_set(error, -ENOENT, "there is no port '%.64s'", word);
    list_panels(ports, error);
    return r;
}
