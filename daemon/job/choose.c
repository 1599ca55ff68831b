/* What the actions share in choosing the wanted bytes. */
#include "daemon/job/choose.h"

#include "lib/base/alloc.h"
#include "lib/base/text.h"

void job_use_profile(Job *job, const Profile *profile) {
    job->profile = profile;
    free(job->record->profile);
    job->record->profile = xstrdup(profile->name);
    job->record->image_sha256 = image_sha256(profile->image);
}

Unit job_unit(const Job *job) {
    return job->key_kind == KEY_TEXT ? (Unit){0, job->serial_text, job->unit.date} : job->unit;
}

int job_render(Job *job, Error *error) {
    Unit unit = job_unit(job);
    bytes_clear(&job->record->wanted);
    return profile_render(job->profile, &job->target->settings->set, job_panel(job), &unit,
                          &job->record->wanted, error);
}

bool job_in_this_seating(const Job *job, const Record *stored) {
    const Target *target = job->target;
    return target->first_job_of_seating > 0 && stored->id >= target->first_job_of_seating &&
           streq(stored->port, target->port);
}

size_t count_differences(Bytes a, Bytes b) {
    size_t count = 0;
    for (size_t i = 0; i < MIN(a.size, b.size); i++)
        count += a.data[i] != b.data[i];
    return count;
}

int job_wait_for_label(Job *job, const char *why) {
    job->wants_label = true;
    if (job_is_automatic(job))
        return -EAGAIN;
    return job_refuse(job, CODE_NEEDS_LABEL,
                      "%s; scan the panel's label, or give it to 'edidctl flash --serial'", why);
}
