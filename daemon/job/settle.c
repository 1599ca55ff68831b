#include "daemon/job/settle.h"

#include "daemon/engine/spd.h"
#include "daemon/job/hook.h"
#include "daemon/store/good_edids.h"
#include "daemon/store/jobs.h"
#include "daemon/system/log.h"

typedef struct Memory {
    Visit *visit;
    Record *open_job;
    Bytes last_good;
} Memory;

static void memory_clear(Memory *memory) {
    record_free(memory->open_job);
    bytes_clear(&memory->last_good);
}

static int recall(Db *db, void *context, UNUSED Error *error) {
    Memory *memory = context;
    memory->open_job = jobs_find_open(db, memory->visit->port);
    memory->last_good = good_edids_find(db, memory->visit->port, NULL);
    return 0;
}

static int store_good_edid(Db *db, void *context, UNUSED Error *error) {
    const Visit *visit = context;
    good_edids_add(db, visit->port, visit->sight.edid);
    return 0;
}

static int store_outcome(Db *db, void *context, UNUSED Error *error) {
    const Memory *memory = context;
    jobs_update_outcome(db, memory->open_job);
    if (memory->open_job->result == RESULT_WRITTEN)
        hook_owe(db, memory->visit, HOOK_ON_EMPTY, 0);
    return 0;
}

bool read_as_far_as(Visit *visit, const Record *job, Plan *ret) {
    Bytes start = record_start(job);
    AUTO_PLAN Plan plan = {0};
    if (job->wanted.size < EDID_BLOCK_SIZE || start.size < job->wanted.size ||
        plan_unpack(job->plan, job->wanted.size, &plan) < 0)
        return false;
    /* The segment pointer must not be tried on a stranger. */
    if (job->wanted.size > DDC_SEGMENT_SIZE &&
        (looks_like_spd(visit->chip) ||
         !plan_is_mixture(&plan, start, bytes_prefix(job->wanted, EDID_BLOCK_SIZE), visit->chip)))
        return false;
    if (visit_read_on(visit, job->wanted.size) < 0)
        return false;
    *ret = TAKE(plan);
    return true;
}

static bool holds(const Visit *visit, const Record *job, Bytes bytes) {
    return bytes_equal(bytes_prefix(visit->chip, job->wanted.size),
                       bytes_prefix(bytes, job->wanted.size));
}

static bool is_part_done(const Visit *visit, const Record *job, const Plan *plan) {
    if (holds(visit, job, job->old))
        return false;
    /* A job that took over another starts from a chip that is part done already. */
    return holds(visit, job, record_start(job)) ||
           plan_is_part_done(plan, record_start(job), job->wanted, visit->chip);
}

static int close_as_written(Memory *memory, Error *error) {
    Visit *visit = memory->visit;
    Record *record = memory->open_job;
    record->result = RESULT_WRITTEN;
    record->pages_written = record->pages_planned;
    record_set_message(record, "cut short, but read back whole when the chip was next seen");
    int r = store_commit(visit->store, true, store_outcome, memory, error);
    if (r < 0)
        return r;
    record_log(record);
    hook_run_and_log(visit, HOOK_ON_RESULT, record);
    visit->completed = TAKE(memory->open_job);
    return 0;
}

static int close_as_interrupted(Memory *memory, Error *error) {
    const Visit *visit = memory->visit;
    Record *job = memory->open_job;
    job->result = RESULT_INTERRUPTED;
    record_set_message(job, holds(visit, job, job->old)
                                ? "cut short; the next chip on the port held the old bytes"
                                : "cut short; the next chip on the port was another one. The old "
                                  "bytes stay in the store, for 'edidctl restore --job'");
    log_line(LOG_NOTICE, "%s: job %jd is closed: %s", job->port, (intmax_t)job->id, job->message);
    return store_commit(visit->store, true, store_outcome, memory, error);
}

static int settle_job(Memory *memory, Error *error) {
    Visit *visit = memory->visit;
    Record *job = memory->open_job;
    AUTO_PLAN Plan plan = {0};
    bool is_comparable = read_as_far_as(visit, job, &plan);
    if (visit->sight.edid.size == 0)
        return 0;
    bool is_written = is_comparable && holds(visit, job, job->wanted);
    if (!is_written && is_comparable && is_part_done(visit, job, &plan)) {
        visit->sight.state = STATE_INTERRUPTED;
        error_format(&visit->sight.message, "the chip holds a part of job %jd", (intmax_t)job->id);
        visit->unfinished = TAKE(memory->open_job);
        return 0;
    }
    job->is_open = false;
    return is_written ? close_as_written(memory, error) : close_as_interrupted(memory, error);
}

void settle_visit_or_log(Visit *visit) {
    Error error;
    if (settle_visit(visit, &error) < 0)
        log_line(LOG_WARNING, "%s: %s", visit->port, error.text);
}

int settle_visit(Visit *visit, Error *error) {
    if (visit->sight.edid.size == 0)
        return 0;
    CLEANUP(memory_clear) Memory memory = {.visit = visit};
    int r = store_read(visit->store, recall, &memory, error);
    if (r >= 0 && memory.open_job)
        r = settle_job(&memory, error);
    if (r < 0 || visit->sight.state != STATE_OK || bytes_equal(memory.last_good, visit->sight.edid))
        return r;
    if (!visit->completed)
        visit->replaced = TAKE(memory.last_good);
    /* No sync: the chip itself still has these bytes. */
    return store_commit(visit->store, false, store_good_edid, visit, error);
}
