#pragma once

#include <jansson.h>

#include "lib/base/bytes.h"

typedef enum Level {
    LEVEL_WARNING,
    LEVEL_ERROR
} Level;

typedef struct Finding {
    Level level;
    const char *rule; /* static, and stable between releases */
    size_t offset;
    char *message; /* with the value found and the value wanted */
} Finding;

typedef struct Findings {
    Finding *items;
    size_t count;
} Findings;

void findings_add(Findings *findings, Level level, const char *rule, size_t offset,
                  const char *format, ...) PRINTF_LIKE(5, 6);
void findings_clear(Findings *findings);
#define AUTO_FINDINGS CLEANUP(findings_clear)

/* The first error, or NULL. */
const Finding *findings_first_error(const Findings *findings);
/* An array of objects with level, rule, offset and message. */
json_t *findings_to_json(const Findings *findings);
