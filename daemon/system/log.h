/* Lines for the administrator, from any thread. Text from a panel or a user is escaped. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <syslog.h>

#include "lib/base/macro.h"

#define MESSAGE_ID_JOB "6c1f0d6a4b8e4f1d9a3c5e72b40d8f19"
#define MESSAGE_ID_ALERT "b7e2a95c30d14c6f8e5b1f4a7d92c063"

/* A simulation stays out of the machine's journal, unless standard error already leads there. */
void log_open(bool simulated);
void log_line(int priority, const char *format, ...) PRINTF_LIKE(2, 3);
/* One journal entry, with each fact as the field EDIDD_KEY. */
void log_entry(int priority, const char *message_id, const json_t *facts, const char *message);
