#include "daemon/job/contact.h"

#include <semaphore.h>

#include "daemon/system/workers.h"
#include "lib/base/alloc.h"

#define PROBE_INTERVAL (5 * MILLIS)

struct Contact {
    Fixture *fixture;
    Ddc *ddc;
    pthread_t thread;
    sem_t stop;
    Micros seen_at;
    bool is_lost;
};

static bool answers_by_second_try(Ddc *ddc) {
    for (int tries = 0; tries < 2; tries++)
        if (ddc_answers(ddc))
            return true;
    return false;
}

static void *probe_until_stopped(void *context) {
    Contact *contact = context;
    for (bool is_stopped = false; !is_stopped;) {
        struct timespec until = clock_timespec(clock_monotonic() + PROBE_INTERVAL);
        is_stopped = sem_clockwait(&contact->stop, CLOCK_MONOTONIC, &until) == 0;
        contact->is_lost |= !fixture_stays_closed(contact->fixture);
        if (!contact->ddc)
            continue;
        bool answers = is_stopped || answers_by_second_try(contact->ddc);
        Micros now = clock_boottime();
        contact->is_lost |= !answers || now - contact->seen_at > LONG_GAP;
        contact->seen_at = now;
    }
    return NULL;
}

Contact *contact_watch(Fixture *fixture, Ddc *ddc) {
    if (!ddc && !fixture_has(fixture, LINE_SEATED))
        return NULL;
    Contact *contact = NEW(Contact);
    contact->fixture = fixture;
    contact->ddc = ddc;
    contact->seen_at = clock_boottime();
    sem_init(&contact->stop, 0, 0);
    contact->thread = thread_start(probe_until_stopped, contact);
    return contact;
}

bool contact_was_kept(Contact *contact) {
    if (!contact)
        return true;
    sem_post(&contact->stop);
    pthread_join(contact->thread, NULL);
    bool was_kept = !contact->is_lost;
    sem_destroy(&contact->stop);
    free(contact);
    return was_kept;
}
