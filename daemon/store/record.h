/* A job, as the store keeps it and the socket shows it. */
#pragma once

#include "lib/base/json.h"
#include "lib/protocol/code.h"

enum {
    NO_RESULT = -1,
    NO_UID = -1,
    NO_DURATION = -1
};

/* Owns all that it points to. */
typedef struct Record {
    int64_t id; /* 0 until stored */
    int64_t time_ms;
    char *station, *port;
    int64_t uid;
    char *user;
    char *action;
    char *profile, *image_sha256;
    uint32_t serial; /* 0 for none */
    char *serial_text;
    char *serial_source; /* counter or given, when this job brought the serial */
    char *label;
    Bytes old;   /* the backup */
    Bytes start; /* only where the chip held something else: what an unfinished job had left */
    Bytes wanted;
    Bytes plan;
    int64_t recovers;
    int64_t pages_planned, pages_written;
    int64_t duration_ms;
    int result;
    Code code;
    char *message;
    char *lot, *operator_id;
    int64_t cursor;    /* its place in the order in which jobs ended; 0 until then */
    bool power_cycled; /* before its last read-back */
    bool is_open;      /* the next chip seen on the port settles it */
    bool dry_run;
} Record;

Record *record_new(const char *station, const char *port, const char *action);
void record_free(Record *record);
DEFINE_POINTER_CLEANUP(Record, record_free)

/* What the plan starts from. */
Bytes record_start(const Record *record);
void record_set_message(Record *record, const char *message);
json_t *record_to_json(const Record *record);
/* As the journal's entry for the job. May block. */
void record_log(const Record *record);

/* ISO 8601, in UTC. */
void json_set_time(json_t *object, const char *key, int64_t time_ms);
