/* What is known of a bus without opening it, and what may therefore be done with it. */
#pragma once

#include <sys/stat.h>

#include "daemon/bus/lines.h"
#include "daemon/bus/link.h"
#include "lib/base/error.h"

enum {
    BUS_PATH_SIZE = 512,
    CONNECTOR_NAME_SIZE = 64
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
    bool is_filled;
    int folder; /* the adapter's in sysfs, which unlike its node does not hold up its removal */
    struct stat status;
    char node[sizeof("/dev/i2c-4294967295")];
    unsigned long functions;
} BusMemo;

void bus_memo_clear(BusMemo *memo);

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
    bool under_forbidden;         /* under an SMBus controller, or a mux on a forbidden bus */
    bool is_usb;
    bool is_muxed;       /* a channel of a mux, or an adapter with one on it */
    bool is_aux;         /* a DisplayPort AUX channel, by the drm_dp_aux device beside it */
    bool is_aux_twin;    /* plain I2C on the pins of a connector's AUX channel */
    bool is_edp_twin;    /* the same for eDP, where it can only disturb the panel */
    bool wakes_gpu;      /* a transfer does, where the GPU is suspended */
    BusKind attached_as; /* by `attach`; else BUS_IGNORED */

    char connector[CONNECTOR_NAME_SIZE];        /* as in card0-eDP-1; empty when linked to none */
    char likely_connector[CONNECTOR_NAME_SIZE]; /* for an MST bus that is linked to none */
    bool second_of_connector;                   /* of its two buses, the one that is not in use */
    bool disconnected;                          /* the kernel says so */
    bool link_is_inferred;
    bool link_lasts;  /* the adapter can be told from all others after a restart */
    bool link_is_new; /* so the store has yet to learn it */

    BusOpener *open; /* only for bus_open(), which makes the checks */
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
/* Why a bus of this kind, ignored or forbidden, is never opened. */
void bus_explain_unused(const Bus *bus, BusKind kind, Error *ret);

/* Each takes a name such as card0-eDP-1. */
const char *connector_without_card(const char *name);
bool connector_is_internal(const char *name);
bool connector_is_displayport(const char *name);

/* eDP-1 for card0-eDP-1; empty for no connector. */
const char *bus_connector_without_card(const Bus *bus);
bool bus_is_internal_panel(const Bus *bus);
bool bus_is_mst(const Bus *bus);
bool bus_is_same(const Bus *a, const Bus *b);
/* The same bus in this list, or NULL. */
Bus *bus_list_find(const BusList *buses, const Bus *bus);
char *bus_parent_path(const Bus *bus);
bool bus_gpu_is_suspended(const Bus *bus);
/* -EHOSTDOWN while its GPU is suspended, unless a transfer would wake that. */
int bus_check_awake(const Bus *bus, Error *error);
/* 3, i2c-3 or /dev/i2c-3. */
bool bus_number_parse(const char *word, unsigned *ret);
/* What sysfs calls the adapter now. */
bool bus_read_adapter_name(const Bus *bus, char *name, size_t size);
/* Of the nearest device above it that has one; else empty. */
void bus_read_driver_name(const Bus *bus, char *name, size_t size);

int bus_open(const Bus *bus, Link **ret, Error *error);
/* For polls: the checks in sysfs are repeated only when the adapter's folder has changed. */
int bus_open_again(const Bus *bus, BusMemo *memo, Link **ret, Error *error);
