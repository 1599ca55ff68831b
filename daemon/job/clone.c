/* The panel's own bytes, with another panel's identity. */
#include "daemon/job/choose.h"

int choose_for_clone(Job *job) {
    return job_refuse(job, CODE_FAILED, "UNBUILT");
}
