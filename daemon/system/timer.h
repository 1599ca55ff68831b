/* A one-shot timer on the event loop. Zeroed, it is not running. */
#pragma once

#include <stdbool.h>
#include <systemd/sd-event.h>

#include "daemon/system/clock.h"

typedef struct Timer {
    sd_event_source *source;
    void (*function)(void *context);
    void *context;
} Timer;

/* Starting a running timer moves its deadline. */
void timer_start(Timer *timer, sd_event *event, Micros delay, void (*function)(void *),
                 void *context);
void timer_stop(Timer *timer);
bool timer_is_running(const Timer *timer);
