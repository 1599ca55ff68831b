#include "daemon/port/lookup.h"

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

/* A passive adapter puts a DisplayPort connector's monitor on its second bus. */
static Port *follow_to_second_bus(const Ports *ports, Port *first, const char *word) {
    Port *port = NULL;
    if (reading_has_chip(&first->seating.reading) || find_by_connector(ports, word, &port) == 0)
        return first;
    TAILQ_FOREACH (port, &ports->current, link)
        if (streq(port->bus.connector, first->bus.connector) &&
            reading_has_chip(&port->seating.reading))
            return port;
    return first;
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
    return port->bus.connector[0] ? follow_to_second_bus(ports, port, word) : port;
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

int port_find_usable(const Ports *ports, const char *word, Port **ret, Error *error) {
    Port *port = port_find(ports, word);
    if (port && port_is_usable(port)) {
        *ret = port;
        return 0;
    }
    int r = -EPERM;
    if (port && port->has_bus)
        error_format(error, "i2c-%u (%s) is %s: %s", port->bus.number, port->bus.adapter,
                     bus_kind_name(port->kind), bus_kind_reason(port->kind));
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
