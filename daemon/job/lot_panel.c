#include "daemon/job/lot_panel.h"

#include <stdio.h>
#include <string.h>

#include "daemon/job/serial_holder.h"
#include "daemon/store/jobs.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

static Digest digest_of(Bytes bytes) {
    AUTO_FREE char *hex = image_sha256(bytes);
    Digest digest = {0};
    if (hex)
        memcpy(digest.hex, hex, sizeof(digest.hex) - 1);
    return digest;
}

Digest digest_of_edid(Bytes edid) {
    return digest_of(edid_is_intact(edid) ? edid_blocks(edid)
                                          : bytes_prefix(edid, EDID_BLOCK_SIZE));
}

bool digest_equal(const Digest *a, const Digest *b) {
    return a->hex[0] && streq(a->hex, b->hex);
}

bool lot_panel_has_passed(const LotPanel *panel) {
    return streq(panel->outcome, OUTCOME_PASSED);
}

bool job_seating_is_of(const Job *job, const LotPanel *panel) {
    if (job->seated_at > 0)
        return panel->seated_at == (int64_t)job->seated_at;
    /* A restart is no seating. */
    Digest found = digest_of_edid(job->found);
    return digest_equal(&found, &panel->last_seen);
}

/* A label that was refused is some other panel's, or nobody's. */
static Digest digest_of_label(const Job *job) {
    const Record *record = job->record;
    if (!record->label || !job->profile || !unit_takes_label(&job->profile->unit) ||
        record->code == CODE_REUSED_SERIAL || record->code == CODE_BAD_LABEL)
        return (Digest){0};
    return digest_of((Bytes){(uint8_t *)record->label, strlen(record->label)});
}

static Digest digest_of_own_bytes(const Job *job) {
    EdidIdentity own;
    bool has_serial = edid_identity(job_panel(job), &own) &&
                      ((own.serial > 0 && own.serial != PLACEHOLDER_SERIAL) || own.serial_text[0]);
    return has_serial ? digest_of_edid(job_panel(job)) : (Digest){0};
}

void job_note_arrival(const Job *job, LotPanel *panel) {
    Digest label = digest_of_label(job);
    if (label.hex[0] || !panel->arrived.hex[0])
        panel->arrived = label.hex[0] ? label : digest_of_own_bytes(job);
}

static LotPanel find_by_arrival(Db *db, const Job *job) {
    Digest label = digest_of_label(job);
    LotPanel panel = lot_panels_find_by_arrival(db, job->lot.id, &label);
    Digest bytes = digest_of_own_bytes(job);
    /* A supplier may give all its panels one serial, which shows once a second one comes. */
    if (panel.id > 0 || lot_panels_arrival_has_passed(db, &bytes))
        return panel;
    panel = lot_panels_find_by_arrival(db, job->lot.id, &bytes);
    return panel.hold == HOLD_NONE ? panel : (LotPanel){0};
}

static bool was_found_whole(Db *db, const LotPanel *panel) {
    CLEANUP(record_freep) Record *record = jobs_find(db, panel->job);
    return record && record->result == RESULT_WRITTEN;
}

LotPanel job_find_lot_panel(Db *db, const Job *job) {
    const Target *target = job->target;
    int64_t lot = job->lot.id;
    LotPanel panel = {0};
    if (target->unfinished)
        panel = lot_panels_find_by_job(db, lot, target->port, target->unfinished->id);
    if (panel.id > 0)
        return panel;

    Digest now = digest_of_edid(job_panel(job));
    panel = lot_panels_find_last(db, lot, target->port);
    if (panel.id > 0 && !lot_panel_has_passed(&panel) &&
        (job_seating_is_of(job, &panel) ||
         (panel.outcome[0] && digest_equal(&panel.good, &now) && was_found_whole(db, &panel))))
        return panel;

    AUTO_BYTES Bytes before_damage = serial_find_undamaged(db, job);
    if (before_damage.size > 0)
        now = digest_of_edid(before_damage);
    panel = lot_panels_find_passed(db, lot, &now);
    if (panel.id == 0)
        panel = lot_panels_find_by_good(db, lot, &now);
    if (panel.id == 0)
        panel = find_by_arrival(db, job);
    /* One that another port is working on only looks like this one. */
    return panel.hold == HOLD_RUNNING ? (LotPanel){0} : panel;
}
