#include "daemon/system/clock.h"

#include <errno.h>

static Micros read_clock(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (Micros)now.tv_sec * SECONDS + (Micros)now.tv_nsec / 1000;
}

Micros clock_monotonic(void) {
    return read_clock(CLOCK_MONOTONIC);
}

Micros clock_boottime(void) {
    return read_clock(CLOCK_BOOTTIME);
}

struct timespec clock_timespec(Micros time) {
    return (struct timespec){(time_t)(time / SECONDS), (long)(time % SECONDS * 1000)};
}

void clock_sleep_until(Micros deadline) {
    struct timespec until = clock_timespec(deadline);
    while (clock_monotonic() < deadline &&
           clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
        ;
}

int64_t clock_wall_ms(void) {
    return (int64_t)(read_clock(CLOCK_REALTIME) / MILLIS);
}
