/* Which serial a job gives a panel, whether it may, and what the store remembers of it.
 *
 * A number proves nothing about a panel, as suppliers ship serials of their own: only the bytes
 * that a job wrote with it do. The checks and the records are the same for every source, and for a
 * number, a text and a label. */
#pragma once

#include "daemon/job/job.h"

/* For a flash, with job->unit holding what the label gave. 1 when the panel keeps its serial, 0
 * when it gets another, or a negative errno once the job has ended. */
int serial_choose(Job *job);
/* Leaves the choice from the counter or the list to serial_settle(), or ends the job. */
int serial_use_next(Job *job);
void job_use_serial_text(Job *job, const char *text);

/* Has the last word on record->wanted: takes the next serial, or fails for a serial that is
 * another panel's. Other ports are at work too, so it must share serial_register()'s transaction.
 */
int serial_settle(Db *db, Job *job, Error *error);
/* Whether it is from a label that no job has had. */
bool serial_is_new(Db *db, const Job *job);
/* For a stored job, which is about to write or has passed unchanged. */
void serial_register(Db *db, const Job *job);
/* Once a job that set out to write has its result. */
void serial_conclude(Db *db, const Job *job);
