/* What the event loop knows of each bus, and of each configured port that has none. */
#pragma once

#include <sys/queue.h>

#include "daemon/job/job.h"
#include "daemon/port/watch.h"
#include "daemon/system/inhibitor.h"

typedef struct Port Port;
typedef struct Errand Errand;

typedef struct Ports {
    TAILQ_HEAD(, Port) current;
    TAILQ_HEAD(, Port) retired; /* gone, but with work to finish */
    Workers *workers;
    Store *store;
    Inhibitor inhibitor;
    bool is_stopping;
    /* key is port, job, progress or alert. */
    void (*publish)(void *context, const char *event, const char *key, json_t *value);
    void *context;
} Ports;

typedef enum ErrandKind {
    ERRAND_READ,
    ERRAND_JOB,
    ERRAND_NOTICE /* as if a poll were due, or a hotplug event had come */
} ErrandKind;

/* A client's request, waiting its turn. It stays the client's to free. */
struct Errand {
    ErrandKind kind;
    bool is_urgent;
    JobRequest request;
    void (*on_progress)(Errand *errand, json_t *progress); /* may be NULL */
    void (*on_done)(Errand *errand, const Target *target, const Record *job);
    Port *queued_on;
    TAILQ_ENTRY(Errand) link;
};

typedef enum Verdict {
    VERDICT_NONE,
    VERDICT_PASS,
    VERDICT_FAIL
} Verdict;

/* All that holds from seating a panel until it is lifted. */
typedef struct Seating {
    Bytes chip;       /* as last read */
    Bytes before_job; /* what the last automatic job found */
    bool job_is_spent, job_passed;
    bool job_is_due;
    Action due_action;
    bool wants_label;
    Verdict verdict;
    char *reason, *profile;
    const char *result;
} Seating;

struct Port {
    Ports *ports;
    TAILQ_ENTRY(Port) link;
    bool is_retired;

    char *name;
    Config *config;
    const PortConfig *settings;
    BusKind kind;
    bool has_bus;
    bool is_ambiguous; /* why it has none */
    Bus bus;

    AdapterTraits traits;
    Presence presence;
    Micros polled_at;
    Reading reading;
    Seating seating;
    unsigned interruptions; /* automatic jobs cut short in a row */
    Micros lifted_at;
    json_t *published;

    struct Turn *turn;
    TAILQ_HEAD(, Errand) errands;
    bool may_owe_hooks, owes_on_empty;
    bool wants_look;
    bool was_just_watched;
    bool is_stale; /* a hotplug event has come, and the link is settling */
    bool forgets_traits;
};

bool port_is_usable(const Port *port);

/* turn.c: whose turn it is on the bus. */

/* Starts whatever is next. It frees a retired port that has nothing left to do. */
void port_advance(Port *port);
/* Whether it is a job and no dry run. NULL is none. */
bool is_writing_errand(const Errand *errand);
/* Whether a job is running or waiting. */
bool port_is_busy(const Port *port);
void port_enqueue(Port *port, Errand *errand);
/* True unless its turn has come. */
bool errand_withdraw(Errand *errand);
/* Ends a watch, so that the next one starts from what is known now. */
void port_interrupt_watch(Port *port);

/* seating.c: what each reading means. */

void port_note_seated(Port *port, const Target *target);
void port_note_vacant(Port *port, const Reading *reading);
void port_note_look(Port *port, const Target *target);
void port_note_job(Port *port, const Job *job);
void port_note_reload(Port *port, const PortConfig *before);
void seating_clear(Seating *seating);

/* describe.c: how clients see it. */

json_t *port_to_json(const Port *port);
/* Tells watchers of any change. */
void port_publish(Port *port);
void port_publish_job(const Port *port, const Record *job);
void port_alert(const Port *port, const char *kind, const char *message);
