#include "daemon/job/hook.h"

#include <unistd.h>

#include "daemon/store/jobs.h"
#include "daemon/system/log.h"
#include "daemon/system/process.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

static bool is_inherited(const char *variable) {
    static const char *const private[] = {"EDIDD_", "NOTIFY_SOCKET=", "LISTEN_", "WATCHDOG_"};
    for (size_t i = 0; i < ARRAY_SIZE(private); i++)
        if (starts_with(variable, private[i]))
            return starts_with(variable, "EDIDD_SOCKET=");
    return true;
}

static json_t *gather_facts(const Target *target, Hook hook, const Record *job) {
    /* Without a job, the same variables are there, empty. */
    CLEANUP(record_freep) Record *none = record_new(target->config->station, target->port, NULL);
    job = job ? job : none;
    json_t *facts = record_to_json(job);
    json_object_del(facts, "old");
    json_object_del(facts, "new");
    json_object_del(facts, "dry_run");
    json_set_text(facts, "hook", hook_names[hook]);
    json_set_int_if(facts, "bus", target->bus.path[0], target->bus.number);
    json_set_text(facts, "verdict",
                  job->result == NO_RESULT             ? NULL
                  : result_passed((Result)job->result) ? "pass"
                                                       : "fail");
    return facts;
}

int hook_run(const Target *target, Hook hook, const Record *job, Error *error) {
    const Strings *arguments = &target->settings->hooks[hook];
    if (arguments->count == 0)
        return 0;
    AUTO_STRINGS Strings environment = {0};
    for (char **variable = environ; *variable; variable++)
        if (is_inherited(*variable))
            strings_add(&environment, xstrdup(*variable));
    json_auto_t *facts = gather_facts(target, hook, job);
    strings_add_facts(&environment, facts, true);
    int r = process_run(arguments->items, environment.items, target->settings->hook_limit, error);
    return r < 0 ? error_prefix(error, r, "the %s hook failed: ", hook_names[hook]) : 0;
}

void hook_run_and_log(const Target *target, Hook hook, const Record *job) {
    Error error;
    if (hook_run(target, hook, job, &error) < 0)
        log_line(LOG_WARNING, "%s: %s", target->port, error.text);
}

void hook_owe(Db *db, const Target *target, Hook hook, int64_t job) {
    if (target->settings->hooks[hook].count > 0)
        owed_hook_add(db, target->port, hook_names[hook], job);
}

typedef struct Debt {
    const char *port, *hook;
    bool exists;
    Record *job;
} Debt;

static int find_debt(Db *db, void *context, UNUSED Error *error) {
    Debt *debt = context;
    int64_t job = owed_hook_find(db, debt->port, debt->hook);
    debt->exists = job >= 0;
    debt->job = jobs_find(db, job);
    return 0;
}

static int clear_debt(Db *db, void *context, UNUSED Error *error) {
    const Debt *debt = context;
    owed_hook_remove(db, debt->port, debt->hook);
    return 0;
}

void hook_pay(const Target *target, Hook hook, bool only_if_owed) {
    if (target->settings->hooks[hook].count == 0)
        return;
    Debt debt = {.port = target->port, .hook = hook_names[hook]};
    Error error;
    /* Where the store cannot tell, protecting a chip or clearing a lamp again does no harm. */
    if (store_read(target->store, find_debt, &debt, &error) < 0 || debt.exists || !only_if_owed)
        hook_run_and_log(target, hook, hook == HOOK_AFTER_WRITE ? debt.job : NULL);
    if (debt.exists && store_commit(target->store, false, clear_debt, &debt, &error) < 0)
        log_line(LOG_WARNING, "%s: %s", target->port, error.text);
    record_free(debt.job);
}
