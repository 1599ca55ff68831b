/* Proof that what was written survives without power. */
#pragma once

#include "daemon/job/job.h"

/* For a job that has read the wanted bytes from the chip, on a fixture with a power line.
 * target->chip has them. It changes the result unless the chip has kept them. */
void job_cycle_power(Job *job);
