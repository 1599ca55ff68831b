/* What the ledger's files share. Those that take a Db run within a read or a commit of the store.
 */
#pragma once

#include "daemon/ledger/claims.h"
#include "daemon/ledger/ledger.h"

/* Has the last word on the wanted bytes of `record`, which is the draft's own: takes the next
 * serial, or refuses one that is another panel's. */
Code serials_decide(Db *db, Draft *draft, Record *record, const Lot *lot, ListEntry *ret_entry,
                    Error *error);
/* Whether the serial is from a label that no job has had, or a job of this lot wrote the bytes. */
bool serials_are_new_work(Db *db, const Draft *draft, const Lot *lot);
/* Whether the job takes from the panel a serial that a profile had given it. */
bool serials_are_overwritten(Db *db, const Draft *draft);
/* For a stored job, which is about to write or to pass unchanged. */
void serials_register(Db *db, const Draft *draft, Reservation *reservation);
/* Adds to the claim what serials_register() will take. True if the plant must grant that first, and
 * false if it need only be told. */
bool serials_fill_claim(Db *db, const Draft *draft, bool writes, json_t *claim);
/* Has the plant asked about the serials in these bytes. */
void serials_consult(Db *db, Inquiry *inquiry, Bytes edid);
/* Whether the serial in these bytes is that of a scrapped panel. */
bool serials_is_scrapped(Db *db, const Inquiry *inquiry, Bytes edid);
/* Bars the panel's own serial, and all the bytes that it has been given with it, from every lot. */
int serials_scrap(Db *db, Bytes edid, Error *error);
/* For a damaged chip: what a job gave one panel alone, if that is a few bytes away or holds a place
 * in this lot of the plant. */
Bytes serials_find_undamaged(Db *db, Inquiry *inquiry, Bytes chip, const char *lot);

/* For a damaged chip that reads as the wanted serial: the job that wrote a panel which it is as
 * likely to be, with a bit flipped in its serial; or 0. */
int64_t serials_find_neighbour(Db *db, const Draft *draft, KeyKind kind);
/* A lot knows a panel by the bytes that it passed with, though another lot has reworked it since.
 */
Digest serials_digest_in_lot(Db *db, Inquiry *inquiry, const Lot *lot, Bytes edid);
/* Each job that left this panel's issued serial on it, with these bytes or others. */
Holders serials_find_history(Db *db, Inquiry *inquiry, Bytes edid);

Candidates lots_find_candidates(Db *db, const char *port, const Marks *marks);
