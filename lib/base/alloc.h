/* Allocation that aborts when memory runs out. Every input is bounded, and a write that a crash
 * cuts short is recovered from the store, so no caller needs a second path. */
#pragma once

#include <stdlib.h>

#include "lib/base/macro.h"

#define NEVER_NULL __attribute__((returns_nonnull))

NEVER_NULL void *must_have(void *allocation);
NEVER_NULL void *xcalloc(size_t count, size_t size);
NEVER_NULL void *xreallocarray(void *items, size_t count, size_t size);
NEVER_NULL char *xasprintf(const char *format, ...) PRINTF_LIKE(1, 2);
/* NULL stays NULL. */
char *xstrdup(const char *text);

#define NEW(type) ((type *)xcalloc(1, sizeof(type)))

/* Grows a heap array by one zeroed item and yields the item's address. */
#define APPEND(items, count)                                                                       \
    ((items) = grow_by_one((items), (count), sizeof(__typeof__(*(items)))), &(items)[(count)++])
NEVER_NULL void *grow_by_one(void *items, size_t count, size_t size);

void freep(void *pointer);
#define AUTO_FREE CLEANUP(freep)
