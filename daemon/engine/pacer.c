#include "daemon/engine/pacer.h"

#include <errno.h>

#define POLL_GAP_MIN ((Micros)20)
/* About one refused transfer: guessing later than that gains nothing. */
#define GUESS_STEP_MAX ((Micros)120)

enum {
    TRIES_WHEN_IDLE = 3,
    /* One may be a glitch on the way to the adapter. */
    NAKS_TO_RELY_ON = 2,
};

/* A write of source, or else a read into destination. */
typedef struct Access {
    size_t offset, size;
    const uint8_t *source;
    uint8_t *destination;
} Access;

static bool adapter_reports_naks(const Pacer *pacer) {
    return pacer->naks >= NAKS_TO_RELY_ON && !pacer->hides_naks;
}

static bool is_ready(Pacer *pacer, bool cycle_is_over) {
    Probe probe = ddc_probe(pacer->ddc);
    pacer->naks += probe == PROBE_NAK;
    pacer->hides_naks |= probe == PROBE_HIDDEN_NAK;
    /* Until a busy chip has been seen to look different, FF may be what one looks like. */
    if (probe == PROBE_ALL_ONES)
        return cycle_is_over || pacer->hides_naks;
    return probe == PROBE_CHIP;
}

static int try_once(Ddc *ddc, const Access *access) {
    if (access->source)
        return ddc_write(ddc, access->offset, access->source, access->size);
    return ddc_try_read(ddc, access->offset, access->destination, access->size);
}

/* Where a NAK may go unreported, an access during the cycle would be lost unseen. */
static int try_if_safe(Pacer *pacer, const Access *access, bool cycle_is_over) {
    if (!adapter_reports_naks(pacer) && !is_ready(pacer, cycle_is_over))
        return -ENXIO;
    return try_once(pacer->ddc, access);
}

/* Repeats the access until it is taken or no cycle could still be running. */
static int try_through_cycle(Pacer *pacer, const Access *access) {
    Ddc *ddc = pacer->ddc;
    if (!pacer->in_cycle)
        return try_once(ddc, access);
    Micros guess = pacer->cycle_guess;
    ddc_sleep_until(ddc, pacer->cycle_start + guess);
    for (Micros busy_at = 0;;) {
        Micros elapsed = ddc_now(ddc) - pacer->cycle_start;
        bool cycle_is_over = elapsed > WRITE_CYCLE_MAX;
        int r = try_if_safe(pacer, access, cycle_is_over);
        /* A chip that is ready at once may have become faster, so the guess drifts down. */
        if (r == 0 && !cycle_is_over)
            pacer->cycle_guess = busy_at == 0
                                     ? guess - guess / 48
                                     : busy_at + MIN((elapsed - busy_at) / 2, GUESS_STEP_MAX);
        if (r != -ENXIO || cycle_is_over) {
            pacer->in_cycle = r == -EOPNOTSUPP;
            return r;
        }
        busy_at = elapsed;
        /* The further past the guess, the less each poll is worth. */
        ddc_sleep_until(ddc, ddc_now(ddc) + POLL_GAP_MIN + (elapsed - guess) / 8);
    }
}

int pacer_read(Pacer *pacer, size_t offset, uint8_t *data, size_t size) {
    Access read = {offset, size, .destination = data};
    if (pacer->in_cycle && try_through_cycle(pacer, &read) == 0)
        return 0;
    return ddc_read(pacer->ddc, offset, data, size);
}

int pacer_write(Pacer *pacer, size_t offset, const uint8_t *data, size_t size) {
    Access write = {offset, size, .source = data};
    int r = try_through_cycle(pacer, &write);
    if (r == -EOPNOTSUPP)
        return r;
    for (int tries = 0; r == -ENXIO && tries < TRIES_WHEN_IDLE; tries++) {
        if (!ddc_answers_soon(pacer->ddc))
            return -ENXIO;
        r = try_once(pacer->ddc, &write);
    }
    /* Even a write that failed may have started a cycle. */
    pacer->in_cycle = true;
    pacer->cycle_start = ddc_now(pacer->ddc);
    return r == -ENXIO ? -EACCES : r;
}
