/* What a job means for its lot: whether there is a place for its panel, and how the panel counts.
 *
 * A job holds a place from its intent to its outcome, in the same transactions, so the panels that
 * have passed and those that still may never outnumber the quantity. */
#pragma once

#include "daemon/job/job.h"

/* Once the chip is read. Ends a flash whose lot is complete, or has lost its profile. */
int job_join_lot(Job *job);
/* Ends the job with the panel unwritten. */
int job_end_as_lot_complete(Job *job);

/* For a job that is about to write, or to pass unchanged. -EDQUOT when the lot is complete, and
 * -EINPROGRESS while other jobs hold its last places. */
int lot_find_place(Db *db, Job *job);
/* After lot_find_place(), once the wanted bytes are final. */
void lot_hold_place(Db *db, Job *job);
/* For a stored job with its result. */
void lot_count_outcome(Db *db, Job *job);
/* For a job that was cut short, whose chip has not come back. */
void lot_count_abandoned(Db *db, const Record *record);
/* For a job that was cut short and is now found whole. False if its lot has no place left. */
bool lot_count_completed(Db *db, const Record *record);
