#pragma once

#include "daemon/job/target.h"

/* Runs the port's hook, if it has one, with the facts in EDIDD_* variables. job may be NULL. */
int hook_run(const Target *target, Hook hook, const Record *job, Error *error);
/* For those whose failure changes nothing. */
void hook_run_and_log(const Target *target, Hook hook, const Record *job);

/* after_write is owed from a job's intent, and on_empty from its result. The store remembers both,
 * so that a crash leaves no chip unprotected and no lamp stale. */
void hook_owe(Db *db, const Target *target, Hook hook, int64_t job);
void hook_pay(const Target *target, Hook hook, bool only_if_owed);
