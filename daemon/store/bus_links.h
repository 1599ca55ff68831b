/* The connector of each bus that the kernel links to none. */
#pragma once

#include "daemon/store/db.h"

/* Neither the bus's number nor the card's is a part of it, as both change. */
typedef struct BusLink {
    char *device;    /* the adapter's parent, in sysfs */
    char *adapter;   /* its name */
    char *connector; /* as in LVDS-1 */
} BusLink;

typedef struct BusLinks {
    BusLink *items;
    size_t count;
} BusLinks;

void bus_link_clear(BusLink *link);
void bus_links_clear(BusLinks *links);
void bus_links_load(Db *db, BusLinks *ret);
/* It replaces any other link of that bus, or of that connector on the same device. */
void bus_links_save(Db *db, const BusLink *link);
