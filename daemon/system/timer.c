#include "daemon/system/timer.h"

#include "lib/base/alloc.h"

static int on_expiry(UNUSED sd_event_source *source, UNUSED uint64_t now, void *context) {
    Timer *timer = context;
    timer_stop(timer);
    timer->function(timer->context);
    return 0;
}

void timer_start(Timer *timer, sd_event *event, Micros delay, void (*function)(void *),
                 void *context) {
    timer_stop(timer);
    *timer = (Timer){.function = function, .context = context};
    sd_event_add_time(event, &timer->source, CLOCK_MONOTONIC, clock_monotonic() + delay, MILLIS,
                      on_expiry, timer);
    must_have(timer->source);
}

void timer_stop(Timer *timer) {
    timer->source = sd_event_source_disable_unref(timer->source);
}

bool timer_is_running(const Timer *timer) {
    return timer->source != NULL;
}
