#include "daemon/port/watch.h"

#include <sys/prctl.h>

#include "daemon/engine/fingerprint.h"
#include "daemon/job/settle.h"
#include "lib/base/text.h"

#define PROBE_STEP (5 * MILLIS)
/* Probed after the first read, whose retries would hide a bounce. */
#define LEAST_PROBING (20 * MILLIS)
/* A connector that has bounced once must then hold for longer. */
#define QUIET_AFTER_BOUNCE (300 * MILLIS)
#define BOUNCING_MAX (3 * SECONDS)
#define UNREACHABLE_INTERVAL (1 * SECONDS)
#define UNSTABLE_INTERVAL (1 * SECONDS)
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

static void report(Watch *watch, EventKind news) {
    watch->has_news = true;
    watch->news = news;
}

/* The target's reading says whether it is empty or cannot be reached. */
static void report_no_chip(Watch *watch) {
    const Reading *before = &watch->seating->reading;
    const Reading *now = &watch->target->reading;
    if (now->state != before->state || !streq(now->message.text, before->message.text))
        report(watch, EVENT_EMPTY);
}

static void report_empty(Watch *watch) {
    reading_set(&watch->target->reading, STATE_EMPTY, "");
    report_no_chip(watch);
}

static void read_newcomer(Watch *watch) {
    Target *target = watch->target;
    prctl(PR_SET_TIMERSLACK, DEFAULT_TIMER_SLACK);
    bool is_seated = seats_firmly(target);
    if (is_seated) {
        target->seen_at = clock_boottime();
        settle_target_or_log(target);
    }
    if (is_seated && reading_has_chip(&target->reading))
        report(watch, EVENT_READ);
    else
        report_empty(watch);
}

static void resolve_doubt(Watch *watch) {
    Target *target = watch->target;
    Ddc *ddc = &target->ddc;
    Bytes known = watch->seating->reading.edid;
    if (!ddc_answers(ddc) &&
        stays(ddc, false, ddc_now(ddc) + MAX(target->settings->debounce_time, WRITE_CYCLE_MAX))) {
        report_empty(watch);
        return;
    }
    if (known.size > 0)
        target_read(target);
    if (known.size > 0 && bytes_equal(known, target->reading.edid))
        report(watch, EVENT_CONFIRMED);
    else
        read_newcomer(watch);
}

/* It has no fingerprint, and no PASS to lose either, so now and then it gets another try. */
static bool unstable_chip_answers(Watch *watch, bool is_due) {
    if (!ddc_answers(&watch->target->ddc))
        return false;
    if (is_due)
        target_read(watch->target);
    return watch->target->reading.edid.size == 0;
}

static void poll_seated(Watch *watch, Micros polled_before) {
    Target *target = watch->target;
    Bytes known = watch->seating->reading.edid;
    Micros interval = target->settings->poll_interval;
    bool is_same =
        !time_for_a_swap(*watch->seen_at + interval) &&
        (known.size > 0 ? fingerprint_matches(&target->ddc, known, watch->polled_at / interval)
                        : unstable_chip_answers(watch, watch->polled_at / UNSTABLE_INTERVAL !=
                                                           polled_before / UNSTABLE_INTERVAL));
    if (is_same) {
        *watch->seen_at = clock_boottime();
        return;
    }
    watch->on_doubt(watch->context);
    resolve_doubt(watch);
}

static bool stays_closed(Fixture *fixture, Micros deadline) {
    while (fixture_poll_switch(fixture)) {
        if (clock_monotonic() >= deadline)
            return true;
        clock_sleep_until(MIN(deadline, clock_monotonic() + PROBE_STEP));
    }
    return false;
}

/* Under a closed switch there is a panel, whether or not it answers. */
static void read_clamped(Watch *watch) {
    Target *target = watch->target;
    Bytes known = watch->seating->reading.edid;
    prctl(PR_SET_TIMERSLACK, DEFAULT_TIMER_SLACK);
    target_read(target);
    target->seen_at = clock_boottime();
    if (!fixture_poll_switch(target->fixture)) {
        report_empty(watch);
    } else if (known.size > 0 && bytes_equal(known, target->reading.edid)) {
        target->keeps_power = watch->job_follows(watch->context);
        report(watch, EVENT_CONFIRMED);
    } else {
        if (target->reading.state == STATE_EMPTY)
            reading_set(&target->reading, STATE_SILENT,
                        "the fixture is closed, but no chip answers; open it, and check the panel "
                        "and the contacts");
        settle_target_or_log(target);
        target->keeps_power = watch->job_follows(watch->context);
        report(watch, reading_has_chip(&target->reading) ? EVENT_READ : EVENT_EMPTY);
    }
}

static bool seems_same_under_switch(const Watch *watch) {
    Target *target = watch->target;
    Bytes known = watch->seating->reading.edid;
    Micros interval = target->settings->poll_interval;
    return !time_for_a_swap(*watch->seen_at + interval) &&
           (known.size == 0 || fixture_rests_unpowered(target->fixture) ||
            fingerprint_matches(&target->ddc, known, watch->polled_at / interval));
}

static void poll_switch(Watch *watch) {
    Target *target = watch->target;
    bool is_seated = reading_has_chip(&watch->seating->reading);
    /* The contacts settle before they get power. */
    Micros debounced_at = is_seated ? 0 : clock_monotonic() + target->settings->debounce_time;
    if (!stays_closed(target->fixture, debounced_at)) {
        report_empty(watch);
    } else if (!is_seated || watch->seating->state == SEATING_IN_DOUBT) {
        read_clamped(watch);
    } else if (seems_same_under_switch(watch)) {
        *watch->seen_at = clock_boottime();
    } else {
        /* The next watch reads it, once the verdict is no longer on show. */
        report(watch, EVENT_DOUBT);
    }
}

static void poll_once(Watch *watch) {
    Ddc *ddc = &watch->target->ddc;
    SeatingState state = watch->seating->state;
    Micros polled_before = watch->polled_at;
    watch->polled_at = clock_monotonic();
    if (!target_open(watch->target))
        report_no_chip(watch);
    else if (fixture_has(watch->target->fixture, LINE_SEATED))
        poll_switch(watch);
    else if (state == SEATING_IN_DOUBT)
        resolve_doubt(watch);
    else if (reading_has_chip(&watch->seating->reading))
        poll_seated(watch, polled_before);
    else if (state == SEATING_UNKNOWN ? ddc_answers_soon(ddc) : ddc_answers(ddc))
        read_newcomer(watch);
    else
        report_empty(watch);
    target_close(watch->target);
}

static Micros next_poll(const Watch *watch) {
    Micros interval = watch->seating->state == SEATING_EMPTY
                          ? watch->empty_interval
                          : watch->target->settings->poll_interval;
    if (watch->polled_at == 0)
        return 0;
    if (watch->seating->reading.state == STATE_ERROR || interval > UNREACHABLE_INTERVAL)
        return watch->polled_at + MAX(interval, UNREACHABLE_INTERVAL);
    /* On a common beat, so that one wake-up of the processor serves every fixture. */
    return (watch->polled_at / interval + 1) * interval;
}

void watch_run(Watch *watch) {
    bool is_last = watch->polls_once;
    if (watch->seating->state == SEATING_EMPTY)
        prctl(PR_SET_TIMERSLACK, EMPTY_TIMER_SLACK_NS);
    do {
        Micros due = next_poll(watch);
        if (clock_monotonic() >= due)
            is_last |= sem_trywait(&watch->stop) == 0;
        else if (is_stopped_before(watch, due))
            return;
        poll_once(watch);
    } while (!watch->has_news && !is_last);
}
