/* A job's two commits: what it is about to do, and how it ended. */
#pragma once

#include "daemon/job/job.h"

/* Fills in the backup and the plan, for a chip that has been read far enough. */
int intent_draft(Job *job);
/* For a dry run: takes the serial that is next, and reserves nothing. */
int intent_preview(Job *job);
/* Commits the backup, the wanted bytes and the serial, durably. It waits while other jobs hold the
 * lot's last places. */
int intent_commit(Job *job);
/* For a panel that needs no write, but may count in a lot. */
int intent_commit_place(Job *job);
/* Records that after_write is owed, for a hook that must run before there is an intent. */
int intent_commit_owed_hook(Job *job);
/* Whether or not there was an intent. A failure only adds to the job's message. */
void intent_commit_outcome(Job *job);
