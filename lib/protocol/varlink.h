/* Varlink's framing: one JSON object, then a NUL. */
#pragma once

#include <jansson.h>

#include "lib/base/bytes.h"
#include "lib/base/error.h"

#define DEFAULT_SOCKET "/run/edidd/io.edidd"
#define EDIDD_INTERFACE "io.edidd"
#define SERVICE_INTERFACE "org.varlink.service"

enum {
    /* Room for the largest EDID twice over, as hex. */
    REQUEST_MAX_SIZE = 160 * 1024,
    REQUEST_MAX_DEPTH = 16,
    REQUEST_MAX_VALUES = 1024,
};

/* With its NUL. */
Bytes varlink_pack(const json_t *message);
/* The length of the first whole message with its NUL, or 0. */
size_t varlink_message_size(Bytes received);
/* These take one whole message. A request is held to the limits above before any of it is parsed.
 */
int varlink_parse_request(Bytes message, json_t **ret, Error *error);
int varlink_parse_reply(Bytes message, json_t **ret, Error *error);
