/* What the steps of a job share. Their order is in run.c. */
#include "daemon/job/job.h"

#include <pwd.h>
#include <stdarg.h>
#include <stdio.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"

void job_request_clear(JobRequest *request) {
    bytes_clear(&request->edid);
    bytes_clear(&request->expect);
    free(request->profile);
    free(request->label);
    *request = (JobRequest){0};
}

static char *user_name(uid_t uid) {
    char buffer[4096];
    struct passwd entry;
    struct passwd *found = NULL;
    getpwuid_r(uid, &entry, buffer, sizeof(buffer), &found);
    return found ? xstrdup(found->pw_name) : NULL;
}

Record *job_request_record(const JobRequest *request, const char *station, const char *port) {
    static const char *const actions[] = {
        [ACTION_WRITE] = "write",     [ACTION_FLASH] = "flash", [ACTION_REPAIR] = "repair",
        [ACTION_RESTORE] = "restore", [ACTION_CLONE] = "clone", [ACTION_RECOVER] = "recover",
    };
    Record *record = record_new(station, port, actions[request->action]);
    record->uid = request->uid;
    record->user = request->uid == NO_UID ? NULL : user_name((uid_t)request->uid);
    record->profile = xstrdup(request->profile);
    record->label = xstrdup(request->label);
    record->dry_run = request->dry_run;
    return record;
}

void job_conclude(Job *job, Result result, Code code, const char *format, ...) {
    Error message;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message.text, sizeof(message.text), format, arguments);
    va_end(arguments);
    job->record->result = (int)result;
    job->record->code = code;
    record_set_message(job->record, message.text);
}

int job_fail_by_reading(Job *job) {
    Error why;
    Result result = target_explain_failure(job->target, &why);
    if (result == RESULT_REFUSED)
        return job_refuse(job, CODE_UNUSABLE_BUS, "%s", why.text);
    return job_fail(job, result, "%s", why.text);
}

bool job_was_flash(const Record *record) {
    return streq(record->action, "flash") ||
           (record->recovers > 0 && record->profile && !streq(record->action, "restore"));
}

bool job_waives(const Job *job, Waiver waiver) {
    return job->request->waivers & (1U << waiver);
}

bool job_is_automatic(const Job *job) {
    return job->request->uid == NO_UID;
}

bool job_is_for_lot(const Job *job) {
    const JobRequest *request = job->request;
    const Record *unfinished = job->target->unfinished;
    if (job->lot.id == 0 || !streq(job->lot.name, job->target->lot))
        return false;
    if (request->action == ACTION_FLASH)
        return !request->profile || streq(request->profile, job->lot.profile);
    return (request->action == ACTION_RECOVER || request->action == ACTION_REPAIR) && unfinished &&
           job_was_flash(unfinished) && streq(unfinished->profile, job->lot.profile);
}

bool job_has_work(const Job *job) {
    return job->plan.count > 0 || job->serial_use == SERIAL_NEXT || job->target->unfinished;
}

bool job_left_nothing(const Job *job) {
    const Record *record = job->record;
    return !result_passed((Result)record->result) && !record->is_open &&
           record->result != RESULT_DAMAGED && !job->may_have_left_serial;
}

Bytes job_panel(const Job *job) {
    const Target *target = job->target;
    return target->unfinished ? target->unfinished->old : target->reading.edid;
}
