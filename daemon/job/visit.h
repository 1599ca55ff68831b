/* One worker's turn at a port. The loop fills in copies of what it knows, and takes back what was
 * seen, so that the two share nothing that changes. */
#pragma once

#include "daemon/bus/ddc.h"
#include "daemon/config/config.h"
#include "daemon/store/record.h"
#include "daemon/store/store.h"

typedef enum PortState {
    STATE_UNSEEN,
    STATE_EMPTY,
    STATE_OK,
    STATE_BLANK,
    STATE_CORRUPT,
    STATE_FOREIGN,
    STATE_UNSTABLE,
    STATE_INTERRUPTED,
    STATE_ERROR,
} PortState;

typedef struct Sight {
    PortState state;
    int code;   /* the errno behind STATE_ERROR */
    Bytes edid; /* block 0 and what it declares; none unless two reads agreed */
    Error message;
} Sight;

const char *state_name(PortState state);
bool sight_has_chip(const Sight *sight);
/* For a state with no bytes. */
void sight_set(Sight *sight, PortState state, const char *message);

typedef struct Visit {
    Config *config;
    const PortConfig *settings;
    Store *store;
    char *port;
    Bus bus;
    BusKind kind;
    AdapterTraits traits;
    Bytes earlier; /* the last read of the same seated panel, which counts as one */

    BusMemo memo;
    Ddc ddc;
    Sight sight;
    Bytes chip;         /* the EDID, and whatever more has been read */
    Record *unfinished; /* the job that the chip holds a part of */
    Record *completed;  /* a job that the chip has shown to be written after all */
    Bytes replaced;     /* the port's last good EDID, where this one is another */
} Visit;

void visit_clear(Visit *visit);
/* How a request ends that needs bytes, when the sight has none. */
Result visit_explain_failure(const Visit *visit, Error *why);

/* Both leave their outcome in the sight. */
bool visit_open(Visit *visit);
void visit_read(Visit *visit);
void visit_close(Visit *visit);
/* Sets the sight from chip, for bytes that were read another way. */
void visit_classify(Visit *visit);
/* Reads on until chip has size bytes. When contact is lost the sight says so. */
int visit_read_on(Visit *visit, size_t size);
