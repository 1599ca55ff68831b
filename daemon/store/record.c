#include "daemon/store/record.h"

#include <time.h>

#include "daemon/system/clock.h"
#include "daemon/system/log.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

Record *record_new(const char *station, const char *port, const char *action) {
    Record *record = NEW(Record);
    *record = (Record){.time_ms = clock_wall_ms(),
                       .station = xstrdup(station),
                       .port = xstrdup(port),
                       .uid = NO_UID,
                       .action = xstrdup(action),
                       .duration_ms = NO_DURATION,
                       .result = NO_RESULT};
    return record;
}

void record_free(Record *record) {
    if (!record)
        return;
    void *owned[] = {
        record->station,     record->port,          record->user,        record->action,
        record->profile,     record->image_sha256,  record->serial_text, record->label,
        record->message,     record->serial_source, record->old.data,    record->start.data,
        record->wanted.data, record->plan.data,     record->lot,         record->operator_id};
    for (size_t i = 0; i < ARRAY_SIZE(owned); i++)
        free(owned[i]);
    free(record);
}

Bytes record_start(const Record *record) {
    return record->start.size > 0 ? record->start : record->old;
}

void record_set_message(Record *record, const char *message) {
    free(record->message);
    record->message = *message ? xstrdup(message) : NULL;
}

void json_set_time(json_t *object, const char *key, int64_t time_ms) {
    time_t seconds = time_ms / 1000;
    struct tm parts = {0};
    char text[32];
    gmtime_r(&seconds, &parts);
    strftime(text, sizeof(text), "%Y-%m-%dT%H:%M:%SZ", &parts);
    json_set_text(object, key, text);
}

json_t *record_to_json(const Record *record) {
    json_t *job = must_have(json_object());
    json_set_int_if(job, "job", record->id > 0, record->id);
    json_set_time(job, "time", record->time_ms);
    json_set_text(job, "station", record->station);
    json_set_text(job, "port", record->port);
    json_set_text(job, "action", record->action);
    json_set_text(job, "result",
                  record->result == NO_RESULT ? NULL : result_name((Result)record->result));
    json_set_text(job, "message", record->message);
    json_set_text(job, "profile", record->profile);
    json_set_text(job, "image_sha256", record->image_sha256);
    json_set_int_if(job, "serial", record->serial > 0, record->serial);
    json_set_text(job, "serial_text", record->serial_text);
    json_set_text(job, "label", record->label);
    json_set_int(job, "pages_planned", record->pages_planned);
    json_set_int(job, "pages_written", record->pages_written);
    json_set_int_if(job, "duration_ms", record->duration_ms != NO_DURATION, record->duration_ms);
    json_set_int_if(job, "uid", record->uid != NO_UID, record->uid);
    json_set_text(job, "user", record->user);
    json_set_int_if(job, "recovers", record->recovers > 0, record->recovers);
    json_set_bytes(job, "old", record->old);
    json_set_bytes(job, "new", record->wanted);
    json_set_bool(job, "dry_run", record->dry_run);
    json_set_text(job, "lot", record->lot);
    json_set_text(job, "operator", record->operator_id);
    json_set_text(job, "code", code_name(record->code));
    json_set_bool(job, "power_cycled", record->power_cycled);
    json_set_int_if(job, "cursor", record->id > 0 && record->cursor > 0, record->cursor);
    return job;
}

void record_log(const Record *record) {
    Result result = (Result)record->result;
    AUTO_TEXT Text line = {0};
    text_addf(&line, "%s: ", record->port);
    if (record->id > 0)
        text_addf(&line, "job %jd: ", (intmax_t)record->id);
    text_addf(&line, "%s %s", record->action, result_name(result));
    if (record->profile)
        text_addf(&line, ", profile %s", record->profile);
    if (record->serial > 0)
        text_addf(&line, ", serial %u", record->serial);
    if (record->message)
        text_addf(&line, ": %s", record->message);
    json_auto_t *facts = record_to_json(record);
    json_object_del(facts, "dry_run");
    int priority = result_passed(result)      ? LOG_INFO
                   : result == RESULT_DAMAGED ? LOG_ERR
                                              : LOG_WARNING;
    log_entry(priority, MESSAGE_ID_JOB, facts, text_string(&line));
}
