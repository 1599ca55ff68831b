/* The port and chip that a worker is working on. The loop fills in copies of what it knows, and
 * takes back what was seen, so that the two share nothing that changes. */
#pragma once

#include "daemon/bus/ddc.h"
#include "daemon/config/config.h"
#include "daemon/job/fixture.h"
#include "daemon/store/record.h"
#include "daemon/store/serials.h"
#include "daemon/store/store.h"

typedef enum PortState {
    STATE_UNSEEN,
    STATE_EMPTY,
    STATE_OK,
    STATE_PARTIAL, /* sound as far as it can be reached */
    STATE_BLANK,
    STATE_CORRUPT,
    STATE_FOREIGN,
    STATE_UNSTABLE,
    STATE_INTERRUPTED,
    STATE_SILENT, /* the fixture is closed, and nothing answers */
    STATE_ERROR,
} PortState;

typedef struct Reading {
    PortState state;
    int code;   /* the errno behind STATE_ERROR */
    Bytes edid; /* block 0 and what it declares; none unless two reads agreed */
    Error message;
    SerialStanding standing; /* what the store knows of its serial */
} Reading;

const char *state_name(PortState state);
bool reading_has_chip(const Reading *reading);
/* For a state with no bytes. */
void reading_set(Reading *reading, PortState state, const char *message);
void reading_assign(Reading *reading, const Reading *source);

typedef struct Target {
    Config *config;
    const PortConfig *settings;
    Store *store;
    char *port;
    char *port_before_start; /* at a port's first read only: the name that it had until then */
    char *lot, *operator_id; /* of the lot that this seating belongs to; or NULL */
    Fixture *fixture;        /* borrowed; or NULL */
    bool keeps_power;        /* for the job that follows */
    Bus bus;
    BusKind kind;
    AdapterTraits traits;
    Bytes earlier; /* the last read of the same seated panel, which counts as one */
    /* The first job that set out to write in this seating, or 0. The port's jobs from that one on
     * were done to the panel that is there now. */
    int64_t first_job_of_seating;
    Bytes flashed; /* what a flash has passed with in this seating */

    BusMemo memo;
    Ddc ddc;
    Reading reading;
    Bytes chip;         /* the EDID, and whatever more has been read */
    Micros seen_at;     /* when it last answered, on clock_boottime() */
    Record *last_pass;  /* with port_before_start: the last job that passed, if the chip holds it */
    Record *unfinished; /* the job that the chip holds a part of */
    Record *completed;  /* a job that the chip has shown to be written after all */
    Bytes replaced;     /* the port's last good EDID, where this one is another */
} Target;

void target_clear(Target *target);
/* How a request ends that needs bytes, when the reading has none. */
Result target_explain_failure(const Target *target, Error *why);

/* Both leave their outcome in the reading. */
bool target_open(Target *target);
void target_read(Target *target);
void target_close(Target *target);
/* Sets the reading from chip, for bytes that were read another way. */
void target_classify(Target *target);
/* Reads on until chip has size bytes. When contact is lost the reading says so. */
int target_read_on(Target *target, size_t size);
