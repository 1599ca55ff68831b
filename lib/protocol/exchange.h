/* One request and one reply on a blocking connection, each within a time limit. edidd and
 * edidd-plant talk so. A request is the line "METHOD SECONDS" and then JSON, which only the
 * database reads. A reply is Varlink's. Each ends with a zero byte. */
#pragma once

#include "lib/protocol/varlink.h"

#define DEFAULT_PLANT_SOCKET "/run/edidd-plant/io.edidd.plant"
#define PLANT_AWAY_ERROR "io.edidd.plant.Away"

enum {
    EXCHANGE_MAX_SIZE = 8 << 20,
    EXCHANGE_MAX_SECONDS = 600,
};

/* A deadline, in milliseconds on the monotonic clock. */
int64_t deadline_in(int64_t seconds);
/* These give -ETIMEDOUT once the deadline has passed. */
int await_fd(int fd, short events, int64_t deadline);
int exchange_send(int fd, const char *message, int64_t deadline, Error *error);
int exchange_receive(int fd, int64_t deadline, char **ret, Error *error);
int exchange_parse(const char *message, json_t **ret, Error *error);
