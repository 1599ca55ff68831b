#include "daemon/port/port.h"

#include "lib/base/alloc.h"

bool port_is_usable(const Port *port) {
    return port->has_bus && bus_kind_is_usable(port->kind);
}

Policy port_policy(const Port *port) {
    return (Policy){port->config, port->settings, port->kind};
}

Target port_target(const Port *port) {
    const char *last_name = port->former_name ? port->former_name : port->name;
    return (Target){
        .config = config_ref(port->config),
        .settings = port->settings,
        .store = port->ports->store,
        .port = xstrdup(port->name),
        .port_before_start = port->seating.state == SEATING_UNKNOWN ? xstrdup(last_name) : NULL,
        .bus = port->bus,
        .kind = port->kind,
        .traits = port->traits,
        .earlier = bytes_copy(port->last_read),
        .flashed = bytes_copy(port->seating.panel.flashed),
        .first_job_of_seating = port->seating.panel.first_job,
    };
}

void port_free(Port *port) {
    config_unref(port->config);
    seating_clear(&port->seating);
    bytes_clear(&port->last_read);
    json_decref(port->published);
    free(port->name);
    free(port->former_name);
    free(port);
}

bool request_writes(const Request *request) {
    return request && request->kind == REQUEST_JOB && !request->job.dry_run;
}

bool port_has_hooks_to_run(const Port *port) {
    return !TAILQ_EMPTY(&port->hooks);
}

bool port_is_busy(const Port *port) {
    return port->seating.state == SEATING_WORKING || request_writes(TAILQ_FIRST(&port->requests));
}
