/* What is known of a bus without opening it, and what may therefore be done with it. */
#pragma once

#include <sys/stat.h>

#include "daemon/bus/lines.h"
#include "daemon/bus/link.h"
#include "lib/base/error.h"

enum {
    BUS_PATH_SIZE = 512
};

typedef enum BusKind {
    BUS_IGNORED,
    BUS_FORBIDDEN,
    BUS_DISPLAY,
    BUS_GPU,
    BUS_FIXTURE
} BusKind;

/* What an open has found out, for the next one. Starts zeroed. */
typedef struct BusMemo {
    struct stat folder; /* the adapter's, in sysfs */
    unsigned long functions;
} BusMemo;

typedef struct Bus Bus;
typedef int BusOpener(const Bus *bus, BusMemo *memo, Link **ret, Error *error);
/* It leaves the outputs at LINES_SAFE. */
typedef int LinesOpener(const Bus *bus, const Wiring *wiring, Lines **ret, Error *error);

/* Plain data, so that a worker can take a copy. */
struct Bus {
    unsigned number;
    char adapter[64];
    char path[BUS_PATH_SIZE];     /* the adapter's, in sysfs */
    char gpu_path[BUS_PATH_SIZE]; /* empty when under no GPU */
    char connector[64];           /* as in card0-eDP-1; empty when linked to none */
    bool second_of_connector;     /* the `ddc` link of a connector that also has an AUX bus */
    bool disconnected;            /* the kernel says so, and can be believed */
    bool under_forbidden;         /* under an SMBus controller, or a mux on a forbidden bus */
    BusOpener *open;              /* only for bus_open(), which makes the checks */
    LinesOpener *open_lines;
    void *simulated; /* the opener's own; NULL for a bus of the kernel's */
};

typedef struct BusList {
    Bus *items;
    size_t count;
} BusList;

bool adapter_name_is_forbidden(const char *name);
BusKind bus_kind(const Bus *bus, bool named_in_configuration);
const char *bus_kind_name(BusKind kind);
bool bus_kind_is_usable(BusKind kind);
/* Why an ignored or forbidden bus is never opened. */
const char *bus_kind_reason(BusKind kind);

/* eDP-1 for card0-eDP-1; empty for no connector. */
const char *bus_connector_without_card(const Bus *bus);
bool bus_is_internal_panel(const Bus *bus);
bool bus_is_same(const Bus *a, const Bus *b);
/* 3, i2c-3 or /dev/i2c-3. */
bool bus_number_parse(const char *word, unsigned *ret);
/* What sysfs calls the adapter now. */
bool bus_read_adapter_name(const Bus *bus, char *name, size_t size);

int bus_open(const Bus *bus, Link **ret, Error *error);
/* For polls: the checks in sysfs are repeated only when the adapter's folder has changed. */
int bus_open_again(const Bus *bus, BusMemo *memo, Link **ret, Error *error);
