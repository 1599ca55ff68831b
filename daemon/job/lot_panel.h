/* Which of a lot's panels a job is working on. A blank chip has no identity, so this goes by the
 * seating, the bytes and the label, and takes a panel for a new one where none of them tells. */
#pragma once

#include "daemon/job/job.h"

Digest digest_of_edid(Bytes edid);
/* No digest equals an empty one. */
bool digest_equal(const Digest *a, const Digest *b);
bool lot_panel_has_passed(const LotPanel *panel);

/* For the port's last panel: whether it has stayed seated since. */
bool job_seating_is_of(const Job *job, const LotPanel *panel);
/* With id 0 for one that is new to the lot. */
LotPanel job_find_lot_panel(Db *db, const Job *job);
/* Notes what the panel can be known by if it fails and is seated again. */
void job_note_arrival(const Job *job, LotPanel *panel);
