#include "daemon/system/clock.h"

#include <errno.h>
#include <time.h>

static Micros read_clock(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (Micros)now.tv_sec * SECONDS + (Micros)now.tv_nsec / 1000;
}

Micros clock_monotonic(void) {
    return read_clock(CLOCK_MONOTONIC);
}

void clock_sleep_until(Micros deadline) {
    struct timespec until = {(time_t)(deadline / SECONDS), (long)(deadline % SECONDS * 1000)};
    while (clock_monotonic() < deadline &&
           clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
        ;
}

int64_t clock_wall_ms(void) {
    return (int64_t)(read_clock(CLOCK_REALTIME) / MILLIS);
}
