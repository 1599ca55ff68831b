/* Polls a fixture on a worker until a panel is seated or lifted. It times itself, so that a row of
 * empty fixtures never wakes the event loop. */
#pragma once

#include <semaphore.h>

#include "daemon/job/target.h"

typedef enum Presence {
    PRESENCE_UNKNOWN,
    PRESENCE_ABSENT,
    PRESENCE_SEATED,
    PRESENCE_UNREACHABLE
} Presence;

typedef struct Watch {
    Target *target;
    Presence presence;
    Micros polled_at; /* 0 to poll at once */
    bool polls_once;
    sem_t stop;    /* post it to have the worker back; a poll that is due still comes first */
    bool has_news; /* in the target's reading */
} Watch;

void watch_run(Watch *watch);
