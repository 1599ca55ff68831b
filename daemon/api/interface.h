/* The published interfaces. Requests are checked against their text, so the two cannot drift. */
#pragma once

#include "lib/base/error.h"
#include "lib/base/json.h"

/* NULL for an interface that is not ours. */
const char *interface_description(const char *interface);
/* The name of the first parameter that is unknown, missing or of the wrong type, or NULL. Free it.
 */
char *interface_check_parameters(const char *description, const char *method,
                                 const json_t *parameters, Error *why);
