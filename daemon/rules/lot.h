/* Which of a lot's panels is on a port, whether there is a place for it, and how it counts.
 *
 * A panel holds a place from its job's intent until its verdict, so those that have passed and
 * those that still may never outnumber the quantity. Only a verdict makes it count. */
#pragma once

#include "daemon/facts/lot.h"
#include "daemon/rules/draft.h"

Digest digest_of_edid(Bytes edid);
/* No digest equals an empty one. */
bool digest_equal(const Digest *a, const Digest *b);

/* What a panel can be known by. A blank chip has no identity, so this goes by the seating, the
 * bytes and the label, and takes a panel for a new one where none of them tells. */
typedef struct Marks {
    int64_t lot;       /* 0 outside a lot */
    bool is_lots_work; /* the job flashes the lot's profile */
    int64_t seated_at;
    bool was_seated_at_start; /* so its seating may have begun before edidd did */
    bool has_passed;          /* in this seating, so it is as good as any other with its bytes */
    int64_t unfinished_job;
    Digest found; /* the chip's bytes */
    Digest whole; /* the panel's, before an unfinished job, slight damage or another lot's rework */
    Digest label; /* unless it was refused */
    Digest serial; /* the panel's bytes, if they have a serial */
} Marks;

/* Adds what the job has learnt of the label and the serial. */
Marks marks_of_draft(Marks marks, const Draft *draft);

/* The rows that the marks lead to; each has id 0 for none. */
typedef struct Candidates {
    LotPanel of_unfinished, of_seating, last_on_port;
    bool last_was_written; /* in full, by a flash that was its last job */
    LotPanel with_bytes, with_label, with_serial;
    bool serial_is_common; /* a panel that arrived with those bytes has passed and gone */
    LotPanel undone;       /* the one that a restored job made */
    LotPanel with_wanted;  /* the bytes that the job is to write */
} Candidates;

/* With id 0 for a panel that is new to the lot, or none of its business. Of panels that all hold
 * the same bytes, any may be one that has passed; takes_lookalike gives that one. */
LotPanel lot_recognise(const Marks *marks, const Candidates *candidates, bool takes_lookalike);

/* A job that is about to write, or to pass unchanged. */
typedef struct Intent {
    bool writes;
    bool is_fixture;
    bool has_own_serial; /* so no other panel will hold these bytes */
    bool is_new_work;    /* its label is new, or a job of this lot has written its bytes */
    Digest wanted;
} Intent;

typedef enum Admission {
    ADMIT_APART,    /* the job does not concern the lot */
    ADMIT_KNOWN,    /* the panel is one of the lot's, and needs no place */
    ADMIT_PLACE,    /* it takes one */
    ADMIT_LATER,    /* others hold the last places, or the panel's own */
    ADMIT_COMPLETE, /* there is none */
} Admission;

/* Updates the panel, for the first three. other_places is how many the other panels hold. */
Admission lot_admit(const Lot *lot, int64_t other_places, const Marks *marks, const Intent *intent,
                    LotPanel *panel);

/* How a job that was admitted has ended. */
typedef struct Ending {
    bool is_lots_work;
    bool passed;
    bool wrote;        /* it set out to */
    bool left_nothing; /* of its bytes on any chip */
    Digest wanted;
} Ending;

Ending ending_of_job(const Record *job, bool is_lots_work, bool left_nothing);
LotPanel lot_after_job(LotPanel panel, const Ending *ending);

/* A seating's verdict, and all that the lot needs to count it. */
typedef struct Outcome {
    Verdict verdict; /* VERDICT_NONE when the seating has ended with no new one */
    Code code;
    bool has_ended;
    bool is_lots_work; /* its last job was, or its bytes changed by themselves */
    bool holds_place;  /* that no PASS has been seen to fill */
} Outcome;

/* now is empty where the chip cannot be read. */
LotPanel lot_after_outcome(LotPanel panel, const Outcome *outcome, const Digest *now);
/* For a panel that held a place when edidd stopped. */
LotPanel lot_after_stop(LotPanel panel);
/* It keeps nothing by which another panel could be taken for it. */
LotPanel lot_after_scrap(LotPanel panel);
