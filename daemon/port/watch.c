#include "daemon/port/watch.h"

#include <sys/prctl.h>

#include "daemon/job/settle.h"

#define PROBE_STEP (5 * MILLIS)
/* Probed after the first read, whose retries would hide a bounce. */
#define LEAST_PROBING (20 * MILLIS)
/* A connector that has bounced once must then hold for longer. */
#define QUIET_AFTER_BOUNCE (300 * MILLIS)
#define BOUNCING_MAX (3 * SECONDS)
#define UNREACHABLE_INTERVAL (1 * SECONDS)
/* An empty fixture is in no hurry, so the kernel may serve the timers of many at once. */
#define EMPTY_TIMER_SLACK_NS 700000UL
#define DEFAULT_TIMER_SLACK 0UL

static bool is_stopped_before(Watch *watch, Micros deadline) {
    struct timespec until = clock_timespec(deadline);
    return sem_clockwait(&watch->stop, CLOCK_MONOTONIC, &until) == 0;
}

/* Whether the chip's answer stays as given until the deadline. */
static bool stays(Ddc *ddc, bool answering, Micros deadline) {
    for (bool is_last = false; !is_last;) {
        ddc_sleep_until(ddc, MIN(deadline, ddc_now(ddc) + PROBE_STEP));
        is_last = ddc_now(ddc) >= deadline;
        if (ddc_answers(ddc) != answering)
            return false;
    }
    return true;
}

/* The panel is read while its contacts prove themselves, so debouncing costs little time. */
static bool seats_firmly(Target *target) {
    Ddc *ddc = &target->ddc;
    Micros quiet = target->settings->debounce_time;
    bytes_clear(&target->earlier);
    for (Micros give_up = ddc_now(ddc) + BOUNCING_MAX; ddc_now(ddc) < give_up;) {
        Micros since = ddc_now(ddc);
        target_read(target);
        Micros until = MAX(since + quiet, ddc_now(ddc) + MIN(quiet, LEAST_PROBING));
        if (target->reading.state != STATE_EMPTY && (quiet == 0 || stays(ddc, true, until)))
            return true;
        quiet = quiet == 0 ? 0 : MAX(quiet, QUIET_AFTER_BOUNCE);
        if (stays(ddc, false, ddc_now(ddc) + MAX(quiet, WRITE_CYCLE_MAX)))
            break;
    }
    return false;
}

static void report(Watch *watch, Presence presence) {
    if (presence == PRESENCE_ABSENT)
        reading_set(&watch->target->reading, STATE_EMPTY, "");
    watch->has_news = presence != watch->presence || presence == PRESENCE_SEATED;
    watch->presence = presence;
}

static void greet(Watch *watch) {
    prctl(PR_SET_TIMERSLACK, DEFAULT_TIMER_SLACK);
    if (!seats_firmly(watch->target)) {
        report(watch, PRESENCE_ABSENT);
        return;
    }
    settle_target_or_log(watch->target);
    report(watch, watch->target->reading.state == STATE_EMPTY ? PRESENCE_ABSENT : PRESENCE_SEATED);
}

static void poll_seated(Watch *watch) {
    Target *target = watch->target;
    Ddc *ddc = &target->ddc;
    if (ddc_answers(ddc))
        return;
    if (stays(ddc, false, ddc_now(ddc) + MAX(target->settings->debounce_time, WRITE_CYCLE_MAX))) {
        report(watch, PRESENCE_ABSENT);
        return;
    }
    /* Too short a silence to count as lifting, unless the bytes say otherwise. */
    target_read(target);
    if (target->reading.edid.size > 0 && target->earlier.size > 0 &&
        !bytes_equal(bytes_prefix(target->earlier, target->chip.size), target->chip))
        greet(watch);
}

static void poll_once(Watch *watch) {
    Ddc *ddc = &watch->target->ddc;
    if (!target_open(watch->target))
        report(watch, PRESENCE_UNREACHABLE);
    else if (watch->presence == PRESENCE_SEATED)
        poll_seated(watch);
    else if (watch->presence == PRESENCE_UNKNOWN ? ddc_answers_soon(ddc) : ddc_answers(ddc))
        greet(watch);
    else
        report(watch, PRESENCE_ABSENT);
    target_close(watch->target);
}

static Micros next_poll(const Watch *watch) {
    Micros interval = watch->target->settings->poll_interval;
    if (watch->polled_at == 0)
        return 0;
    if (watch->presence == PRESENCE_UNREACHABLE || interval > UNREACHABLE_INTERVAL)
        return watch->polled_at + MAX(interval, UNREACHABLE_INTERVAL);
    /* On a common beat, so that one wake-up of the processor serves every fixture. */
    return (watch->polled_at / interval + 1) * interval;
}

void watch_run(Watch *watch) {
    bool is_last = watch->polls_once;
    if (watch->presence == PRESENCE_ABSENT)
        prctl(PR_SET_TIMERSLACK, EMPTY_TIMER_SLACK_NS);
    do {
        Micros due = next_poll(watch);
        if (clock_monotonic() >= due)
            is_last |= sem_trywait(&watch->stop) == 0;
        else if (is_stopped_before(watch, due))
            return;
        watch->polled_at = clock_monotonic();
        poll_once(watch);
    } while (!watch->has_news && !is_last);
}
