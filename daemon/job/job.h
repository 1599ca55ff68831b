/* A job, from its request to its record. It runs in a straight line on one worker. */
#pragma once

#include "daemon/engine/plan.h"
#include "daemon/job/target.h"
#include "daemon/store/lots.h"
#include "daemon/store/serial_lists.h"
#include "daemon/store/serials.h"

typedef enum Action {
    ACTION_WRITE,
    ACTION_FLASH,
    ACTION_REPAIR,
    ACTION_RESTORE,
    ACTION_CLONE,
    ACTION_RECOVER
} Action;

typedef struct JobRequest {
    Action action;
    int64_t uid;       /* NO_UID for an automatic job */
    bool is_operators; /* from one who may only scan labels */
    bool dry_run;
    bool is_proposal; /* a dry run that asks only for the bytes, whether or not they may be written
                       */
    unsigned waivers; /* a bit for each Waiver */
    Bytes edid;       /* to write, or for a clone to take the identity from */
    Bytes expect;
    char *profile, *label;
    WeekDate date;
    bool seating_has_ended; /* the one that the label was scanned for */
    bool answers_panel;     /* the label is for one that was waiting for it, and for no other */
    bool names_job;
    int64_t job;
} JobRequest;

void job_request_clear(JobRequest *request);
/* A record with who asked for what, and when. May block, to find the user's name. */
Record *job_request_record(const JobRequest *request, const char *station, const char *port);

typedef struct Job {
    Target *target;
    const JobRequest *request;
    void (*on_progress)(void *context, size_t done, size_t total);
    /* What the port's verdict would be if the job ended now. */
    const char *(*verdict)(void *context);
    void *context;
    Micros seated_at; /* when the seating began; 0 for a panel that was there at the start */

    Record *record;       /* afterwards NULL for an automatic job that found nothing to do yet */
    bool wants_label;     /* the job could go on with one */
    bool lot_is_complete; /* so the panel was left unwritten */
    bool may_have_left_serial; /* on a chip, though it failed */
    bool lost_panel;           /* the one that is there now may be another */
    Bytes found;               /* the EDID at its first read; the caller clears it */

    const Profile *profile;
    Unit unit;
    SerialUse serial_use;
    KeyKind key_kind;                 /* which of the EDID's two serials the profile gives */
    char serial_text[EDID_TEXT_SIZE]; /* with KEY_TEXT */
    bool knows_chip; /* what it holds is a stored job's doing, however odd it looks */
    ListEntry list_entry;
    Lot lot; /* the one that it works for; else the open one, if any */
    LotPanel lot_panel;
    Plan plan;
    Error note;       /* for the message of a job that passes */
    Error alert;      /* that the panel's own serial lies in the counter's range; else empty */
    bool needs_label; /* even to pass unchanged */
    bool list_is_text;
    bool makes_lot_panel; /* if it passes */
    bool is_armed;
} Job;

/* For the steps of a job. Each of these ends it, and yields a negative errno. */
void job_conclude(Job *job, Result result, Code code, const char *format, ...) PRINTF_LIKE(4, 5);
#define job_fail(job, result, ...)                                                                 \
    (job_conclude((job), (result), code_of_result(result), __VA_ARGS__), -ECANCELED)
#define job_refuse(job, code, ...)                                                                 \
    (job_conclude((job), RESULT_REFUSED, (code), __VA_ARGS__), -ECANCELED)
int job_fail_by_reading(Job *job);

/* Whether it was a flash, or finished one. */
bool job_was_flash(const Record *record);
bool job_waives(const Job *job, Waiver waiver);
bool job_is_automatic(const Job *job);
/* Whether it flashes the profile of the lot that its seating belongs to. */
bool job_is_for_lot(const Job *job);
/* Once it has its plan: whether it does more than find the panel as wanted. */
bool job_has_work(const Job *job);
/* Once it has its result: whether it failed, and is known to have left its bytes on no chip. */
bool job_left_nothing(const Job *job);
/* The panel as it was before any unfinished job. */
Bytes job_panel(const Job *job);
