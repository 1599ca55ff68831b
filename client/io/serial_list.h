/* The customer's list that --serials names. It prints its own errors. */
#pragma once

#include <jansson.h>

#include "client/options/options.h"

/* Reads it, checks it and sends it to the daemon. Sets `list` among the parameters of LotStart. */
ExitCode serial_list_send(const Options *options, json_t *parameters);
