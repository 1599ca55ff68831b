/* Lots, and a row for each panel that has passed or failed in one. */
#pragma once

#include "daemon/store/db.h"
#include "lib/base/json.h"

/* Owns its texts. */
typedef struct Lot {
    int64_t id; /* 0 for no lot */
    char *name, *profile, *operator_id;
    int64_t quantity; /* 0 for no limit */
    int64_t list;     /* of serials; 0 for none */
    int64_t started_ms, ended_ms;
} Lot;

void lot_clear(Lot *lot);
#define AUTO_LOT CLEANUP(lot_clear)

/* NULL gives the newest, which is the only one that can be open. */
Lot lots_find(Db *db, const char *name);
bool lot_is_open(const Lot *lot);
/* Ends the open one. */
void lots_start(Db *db, const Lot *lot);
void lots_end(Db *db);
void lots_set_operator(Db *db, int64_t lot, const char *operator_id);
bool lot_is_complete(Db *db, const Lot *lot);
json_t *lot_to_json(Db *db, const Lot *lot);

#define OUTCOME_PASSED "passed"

/* Whether a panel holds one of the places that the quantity leaves. The store has these numbers. */
typedef enum PlaceHold {
    HOLD_NONE = 0,
    HOLD_RUNNING = 1,
    HOLD_CUT_SHORT = 2, /* edidd stopped in its job, and has not seen the chip since */
} PlaceHold;

/* A digest of bytes or of a label; empty for none. */
typedef struct Digest {
    char hex[25];
} Digest;

typedef struct LotPanel {
    int64_t id; /* 0 until saved */
    int64_t job;
    int64_t seated_at;
    char outcome[32]; /* OUTCOME_PASSED or a code's name; empty while it counts as neither */
    PlaceHold hold;
    bool is_unique;   /* no other panel has its good bytes */
    Digest good;      /* what it holds if it is finished */
    Digest arrived;   /* its label, or the bytes that it came with if they have a serial */
    Digest last_seen; /* what its last job left */
} LotPanel;

/* Each gives a panel with id 0 for none. */
LotPanel lot_panels_find(Db *db, int64_t id);
LotPanel lot_panels_find_by_job(Db *db, int64_t lot, const char *port, int64_t job);
LotPanel lot_panels_find_last(Db *db, int64_t lot, const char *port);
LotPanel lot_panels_find_passed(Db *db, int64_t lot, const Digest *good);
/* Among those whose good bytes are unique. */
LotPanel lot_panels_find_by_good(Db *db, int64_t lot, const Digest *good);
LotPanel lot_panels_find_by_arrival(Db *db, int64_t lot, const Digest *arrived);
/* Whether a panel that passed, in any lot, arrived so. */
bool lot_panels_arrival_has_passed(Db *db, const Digest *arrived);
/* Keeps the lot's counts. */
void lot_panels_save(Db *db, int64_t lot, const char *port, LotPanel *panel);

int64_t lots_count_passed(Db *db, int64_t lot);
/* The places that panels other than this one hold. */
int64_t lots_count_held(Db *db, int64_t lot, int64_t panel);
/* At start: the jobs that were running count as interrupted until their chips are seen. */
void lots_mark_cut_short(Db *db);
void lots_release_cut_short(Db *db, int64_t lot);
