/* A lot, and a panel that it has met. */
#pragma once

#include "daemon/facts/member.h"
#include "lib/protocol/code.h"

/* Owns its texts. */
typedef struct Lot {
    int64_t id; /* 0 for no lot */
    char *name, *profile, *operator_id;
    char *revision, *sets; /* see rules/revision.h */
    int64_t set_changes;   /* how often a change of a fixture's `set` has been accepted */
    char *date;            /* a week, for a profile that takes one; or NULL */
    int64_t turn;          /* goes up each time that any lot is started or resumed */
    int64_t quantity;      /* 0 for no limit */
    int64_t list;          /* of serials; 0 for none */
    char *figures; /* for a lot that a plant shares: the last that it gave, as JSON; else NULL */
    int64_t started_ms;
    int64_t ended_ms; /* -1 while it is open */

    int64_t passed;
    int64_t failed[CODE_COUNT];
    int64_t serials_left;
    bool has_list, list_is_text;
} Lot;

extern const Member lot_members[];

void lot_clear(Lot *lot);
#define AUTO_LOT CLEANUP(lot_clear)
void lot_assign(Lot *lot, const Lot *source);
bool lot_is_open(const Lot *lot);
bool lot_is_complete(const Lot *lot);
/* The plant has the last word on a lot that it shares. */
void lot_take_figures(Lot *lot, const json_t *figures);
/* The same, for the figures that it already holds as text. */
void lot_read_figures(Lot *lot, const json_t *figures);
json_t *lot_to_json(const Lot *lot);

/* Whether a panel holds one of the places that the quantity leaves. The store has these numbers. */
typedef enum Place {
    PLACE_NONE = 0,
    PLACE_HELD = 1,      /* from a job's intent until its seating has a verdict */
    PLACE_CUT_SHORT = 2, /* edidd stopped meanwhile, and has not judged the chip since */
} Place;

/* A digest of bytes or of a label; empty for none. */
typedef struct Digest {
    char hex[25];
} Digest;

typedef struct LotPanel {
    int64_t id; /* 0 until saved */
    int64_t lot;
    int64_t job;       /* the last one that was done to it */
    int64_t seated_at; /* of its last seating */
    bool has_passed;
    Code failure; /* CODE_NONE unless it counts as failed */
    Place place;
    bool is_unique;   /* no other panel has its good bytes */
    Digest good;      /* what it holds if it is finished */
    Digest arrived;   /* its label, or the bytes that it came with if they have a serial */
    Digest last_seen; /* what it held when it was last read */
    int64_t verdict;  /* the cursor of the PASS that counted it */
    char claim[33];   /* by which it has its place in a plant's lot; or empty */
} LotPanel;
