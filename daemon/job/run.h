#pragma once

#include "daemon/job/job.h"

/* Everything up to the commit of its result. on_result is the caller's to run. */
void job_run(Job *job);
