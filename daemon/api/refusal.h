/* A job that is refused before it reaches its port still leaves a record. */
#pragma once

#include "daemon/api/methods.h"
#include "daemon/job/job.h"

/* Takes over the request, and ends the call once the refusal is on record. port_word is what the
 * caller gave. With CODE_PERMISSION, the refusal is a denial. */
void refuse_job(Manager *manager, Call *call, JobRequest *request, const char *port_word,
                Result result, Code code, const char *message);
