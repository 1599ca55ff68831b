/* The bytes from before a job, for the panel that the job wrote. */
#include "daemon/job/choose.h"
#include "daemon/job/settle.h"
#include "daemon/store/jobs.h"

typedef struct Search {
    const Job *job;
    Record *found;
} Search;

static int find_backup(Db *db, void *context, Error *error) {
    Search *search = context;
    const JobRequest *request = search->job->request;
    const char *port = search->job->target->port;
    search->found =
        request->names_job ? jobs_find(db, request->job) : jobs_find_last_write(db, port);
    if (!search->found && !request->names_job)
        return error_set(error, -ENOENT,
                         "nothing has been written on %s; name another port's job with --job",
                         port);
    if (!search->found || search->found->plan.size == 0)
        return error_set(error, -ENOENT,
                         "%s job %jd%s; 'edidctl history' lists those that did write",
                         search->found ? "there is no backup, as" : "there is no",
                         (intmax_t)request->job, search->found ? " wrote nothing" : "");
    return 0;
}

static bool is_same_panel(Job *job, const Record *undone) {
    Target *target = job->target;
    AUTO_PLAN Plan plan = {0};
    if (!read_as_far_as(target, undone, &plan))
        return false;
    size_t size = undone->wanted.size;
    if (plan_is_mixture(&plan, record_start(undone), undone->wanted, target->chip) ||
        plan_is_mixture(&plan, undone->old, undone->wanted, target->chip))
        return true;
    /* A job that was cut short leaves the panel that it began on. */
    return target->unfinished &&
           bytes_equal(bytes_prefix(target->unfinished->old, size), undone->wanted);
}

int choose_for_restore(Job *job) {
    Search search = {.job = job};
    Error error;
    int r = store_read(job->target->store, find_backup, &search, &error);
    CLEANUP(record_freep) Record *undone = search.found;
    if (r < 0)
        return job_refuse(job, "%s", error.text);

    job->knows_chip = is_same_panel(job, undone);
    if (job->target->reading.edid.size == 0)
        return job_fail_by_reading(job);
    if (!job->knows_chip && !job_waives(job, WAIVE_OTHER_PANEL))
        return job_refuse(job,
                          "the chip holds neither what job %jd wrote nor a part of it, so it may "
                          "be another panel; check it, or use --allow other-panel",
                          (intmax_t)undone->id);
    /* What lay past the EDID belonged to that chip alone. */
    bool is_edid_alone = !job->knows_chip && edid_is_intact(undone->old);
    job->record->wanted = bytes_copy(is_edid_alone ? edid_blocks(undone->old) : undone->old);
    error_format(&job->note, "the bytes from before job %jd", (intmax_t)undone->id);
    return 0;
}
