#include "daemon/job/advice.h"

#include "daemon/store/backups.h"
#include "lib/base/alloc.h"

void advise_override(Job *job) {
    Record *record = job->record;
    const Target *target = job->target;
    if (record->result != RESULT_PROTECTED || target->kind == BUS_FIXTURE ||
        !target->bus.connector[0] || !edid_is_intact(record->wanted))
        return;
    AUTO_FREE char *message =
        xasprintf("%s. To make Linux use the new EDID, run this as root: 'edidctl override %s "
                  "backup:%jd'",
                  record->message, target->port, (intmax_t)backup_id_of_job(record->id));
    record_set_message(record, message);
}
