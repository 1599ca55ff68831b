#include "lib/base/alloc.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void *must_have(void *allocation) {
    if (!allocation) {
        fputs("out of memory\n", stderr);
        abort();
    }
    return allocation;
}

void *xcalloc(size_t count, size_t size) {
    return must_have(calloc(MAX(count, 1), size));
}

void *xreallocarray(void *items, size_t count, size_t size) {
    return must_have(reallocarray(items, MAX(count, 1), size));
}

char *xasprintf(const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return must_have(length < 0 ? NULL : text);
}

char *xstrdup(const char *text) {
    return text ? must_have(strdup(text)) : NULL;
}

void *grow_by_one(void *items, size_t count, size_t size) {
    /* The capacity is implied: the next power of two. */
    if ((count & (count - 1)) == 0)
        items = xreallocarray(items, count * 2, size);
    memset((char *)items + count * size, 0, size);
    return items;
}

void freep(void *pointer) {
    free(*(void **)pointer);
}
