/* Times as people type them, and as the daemon gives them. */
#pragma once

#include <time.h>

#define SINCE_EXAMPLES "2026-03-01, '2026-03-01 14:00', 14:00, today, yesterday, 30m, 8h or 2d"

/* A time with no zone is local. A time of day alone is the last one that has passed. */
int since_parse(const char *text, time_t now, time_t *ret);

typedef struct TimeText {
    char text[sizeof("2026-03-01T14:00:00Z")];
} TimeText;

TimeText utc_now(void);
/* "-" for NULL, or for anything else that is no ISO 8601 time. */
TimeText local_time(const char *iso_time);
