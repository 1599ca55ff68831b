/* A port, as clients see it. */
#pragma once

#include "daemon/port/port.h"

json_t *port_to_json(const Port *port);
/* Adds `profile`, the one that fits the panel just read, and `override`. */
void describe_reading(const Target *target, json_t *object);
/* Tells watchers of any change. */
void port_publish(Port *port);
void port_publish_job(const Port *port, const Record *job);
void port_alert(const Port *port, const char *kind, const char *message);
