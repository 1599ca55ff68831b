/* Turns the dumps that the readers find into EDIDs. Private to lib/format. */
#pragma once

#include "lib/format/dump.h"
#include "lib/format/format.h"

typedef struct Collector {
    FoundList edids;
    FoundList others; /* whole blocks with no header: wanted only where the file has no EDID */
    Dump pending;     /* held back, as its next block may come as a dump of its own */
    size_t
        table_line; /* where a table starts, if any does: never read as a dump without a header */
    size_t bytes_seen;
    bool overflowed; /* too many EDIDs or bytes; the readers stop */
} Collector;

/* Takes the dump, and leaves it empty. */
void collector_add(Collector *collector, Dump *dump);
/* Ends one reader's dumps. */
void collector_flush(Collector *collector);
void collector_clear(Collector *collector);

/* Puts one row's or record's bytes at their address, in this dump if they can belong to it. */
void collector_put(Collector *collector, Dump *dump, size_t line, uint64_t address,
                   const int16_t *cells, size_t count);
