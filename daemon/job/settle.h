/* What the store makes of a chip that has just been read. */
#pragma once

#include "daemon/engine/plan.h"
#include "daemon/job/visit.h"

/* Settles the port's open job by what the chip holds, and remembers a good EDID. Fails when the
 * store does; the sight is right even so. */
int settle_visit(Visit *visit, Error *error);
void settle_visit_or_log(Visit *visit);

/* Reads as far as the job wrote, unless block 0 already shows that this is some other chip. True,
 * with the job's plan, when the two can be compared. */
bool read_as_far_as(Visit *visit, const Record *job, Plan *ret);
