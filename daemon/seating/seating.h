/* The rules of a seating, as a state machine: events in, actions out, no I/O and no clock.
 * docs/architecture.md has its table. */
#pragma once

#include "daemon/seating/verdict.h"

typedef enum EventKind {
    EVENT_EMPTY,     /* nothing answers, or the bus cannot be opened */
    EVENT_READ,      /* a chip was read */
    EVENT_DOUBT,     /* a poll met silence or other bytes, or polls were missed */
    EVENT_CONFIRMED, /* a whole read has found the same bytes */
    EVENT_JOB_STARTED,
    EVENT_JOB_ENDED,
    EVENT_RELOADED,
    EVENT_STOP,
    EVENT_COUNT
} EventKind;

typedef struct JobOutcome {
    const Record *record; /* NULL for an automatic job that had nothing to do yet */
    Action action;
    bool is_automatic;
    bool is_flash; /* or it finished one */
    bool names_profile;
    Bytes found; /* by its first read */
    bool wants_label;
    bool lot_is_complete;
    bool lost_panel; /* it may have been lifted in mid-job */
} JobOutcome;

/* Everything is borrowed. */
typedef struct Event {
    EventKind kind;
    const Reading *reading; /* EMPTY, READ and JOB_ENDED */
    bool is_late;           /* the chip has gone unwatched since it was read */
    bool follows_long_lift;

    /* READ: what the store says of these bytes. */
    const Record *unfinished; /* the chip holds a part of this job */
    const Record *completed;  /* this job was cut short, but the chip holds all of it */
    const Record *last_pass;  /* the port's last job that passed, if the chip holds its bytes */

    JobOutcome job;
    bool policy_changed;  /* RELOADED: on_attach is another */
    bool lot_is_complete; /* RELOADED: so a label is no longer worth asking for */
} Event;

/* To be done in this order. */
typedef struct Actions {
    bool reports; /* run on_result, with this verdict */
    Verdict verdict;
    bool clears_lamp;  /* run on_empty */
    bool lights_after; /* the report is of a new seating, so it follows on_empty */
    bool announces;    /* the reading is news */
    bool looks;        /* read the chip again at once */
} Actions;

/* A zeroed Seating is in SEATING_UNKNOWN. */
Actions seating_step(Seating *seating, const Policy *policy, const Event *event);
/* The automatic job, in SEATING_JOB_DUE. */
Action seating_due_job(const Seating *seating, const Policy *policy);
/* Whether a read of these bytes would begin a seating. */
bool seating_is_other_panel(const Seating *seating, Bytes edid);
Seating seating_copy(const Seating *seating);
void seating_clear(Seating *seating);
