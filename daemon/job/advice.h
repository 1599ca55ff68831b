/* Next steps that end a job's message, as commands that can be run as they stand. */
#pragma once

#include "daemon/job/job.h"

/* Once the pages have been tried. Does nothing unless a display's chip proved protected. */
void advise_override(Job *job);
