/* The actions differ only in how they choose the wanted bytes. Each of these sets record->wanted,
 * or ends the job. */
#pragma once

#include "daemon/job/job.h"

int choose_for_flash(Job *job);
int choose_for_repair(Job *job);
int choose_for_restore(Job *job);
int choose_for_clone(Job *job);
/* For a chip that holds a part of target->unfinished. */
int choose_for_recovery(Job *job);

void job_use_profile(Job *job, const Profile *profile);
/* What sets the panel apart, as the profile takes it. */
Unit job_unit(const Job *job);
/* From job->profile and job->unit. */
int job_render(Job *job, Error *error);
/* Whether a stored job was done to the panel that is there, with no lift since. */
bool job_in_this_seating(const Job *job, const Record *stored);
/* As far as the shorter one reaches. */
size_t count_differences(Bytes a, Bytes b);
/* Ends the job until a label comes. */
int job_wait_for_label(Job *job, const char *why);
