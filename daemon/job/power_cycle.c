#include "daemon/job/power_cycle.h"

#include "daemon/engine/reader.h"

static void fail_as_forgotten(Job *job, Bytes now) {
    Target *target = job->target;
    bytes_assign(&target->chip, now);
    target_classify(target);
    /* With no switch, this may be the next panel, and the serial on the one before. */
    job->may_have_left_serial = !fixture_has(target->fixture, LINE_SEATED);
    job_conclude(job, RESULT_PROTECTED, CODE_VOLATILE,
                 "the chip took the new bytes, but had the old ones again after a power cycle; it "
                 "keeps its EDID in RAM or reloads it, so reject the panel");
}

static void fail_as_lost(Job *job) {
    job->lost_panel = true;
    job_conclude(job, RESULT_INTERRUPTED, CODE_INTERRUPTED, "%s",
                 job->record->plan.size == 0
                     ? "the chip could not be read back after a power cycle; seat the panel again"
                     : "the chip was written, but could not be read back after the power cycle; "
                       "the old bytes are in the store. Seat the panel again on this port to "
                       "settle the job");
    reading_set(&job->target->reading, STATE_INTERRUPTED, job->record->message);
}

void job_cycle_power(Job *job) {
    Target *target = job->target;
    fixture_power_off(target->fixture);
    bool has_power = fixture_power_on(target->fixture, &target->ddc);
    AUTO_BYTES Bytes now = {0};
    int r = read_up_to(&target->ddc, target->chip.size, target->chip, &now);
    target->seen_at = clock_boottime();
    bool is_kept = r == 0 && bytes_equal(now, target->chip);
    if (is_kept && !has_power) {
        job->record->power_cycled = true;
    } else if (is_kept) {
        job->may_have_left_serial = true;
        job_conclude(job, RESULT_INTERRUPTED, CODE_POWER,
                     "the chip holds the new bytes, but still answers with its power off, so they "
                     "are not proven to last. Check the power line and active_low, and that the "
                     "pull-ups are switched with the supply");
    } else if (r == 0 && bytes_equal(now, record_start(job->record))) {
        job->record->power_cycled = true;
        fail_as_forgotten(job, now);
    } else {
        fail_as_lost(job);
    }
    if (job->record->power_cycled)
        fixture_note_power_cycle(target->fixture);
}
