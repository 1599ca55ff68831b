#pragma once

#include <stdint.h>
#include <time.h>

typedef uint64_t Micros;

#define MILLIS ((Micros)1000)
#define SECONDS ((Micros)1000000)

Micros clock_monotonic(void);
/* It goes on during a suspend. */
Micros clock_boottime(void);
struct timespec clock_timespec(Micros time);
void clock_sleep_until(Micros deadline);
int64_t clock_wall_ms(void);
