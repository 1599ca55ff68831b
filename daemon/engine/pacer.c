#include "daemon/engine/pacer.h"

#define POLL_GAP_MIN ((Micros)20)

enum {
    TRIES_WHEN_IDLE = 3,
    /* One may be a glitch on the way to the adapter. */
    NAKS_TO_RELY_ON = 2,
};

typedef struct Write {
    size_t offset;
    const uint8_t *data;
    size_t size;
} Write;

static bool adapter_reports_naks(const Pacer *pacer) {
    return pacer->naks >= NAKS_TO_RELY_ON && !pacer->hides_naks;
}

static bool is_ready(Pacer *pacer, bool cycle_is_over) {
    Probe probe = ddc_probe(pacer->ddc);
    pacer->naks += probe == PROBE_NAK;
    pacer->hides_naks |= probe == PROBE_HIDDEN_NAK;
    /* Until a busy chip has been seen to look different, FF may be what one looks like. */
    if (probe == PROBE_ALL_ONES)
        return cycle_is_over || pacer->hides_naks || adapter_reports_naks(pacer);
    return probe == PROBE_CHIP;
}

static int try_once(Pacer *pacer, const Write *write, bool cycle_is_over) {
    if (write)
        return ddc_write(pacer->ddc, write->offset, write->data, write->size);
    return is_ready(pacer, cycle_is_over) ? 0 : -ENXIO;
}

/* Repeats the write, or with none a probe, until it is taken or no cycle could still be running. */
static int try_through_cycle(Pacer *pacer, const Write *write) {
    Ddc *ddc = pacer->ddc;
    if (!pacer->in_cycle)
        return try_once(pacer, write, true);
    pacer->in_cycle = false;
    Micros expected = pacer->cycle_at_least;
    ddc_sleep_until(ddc, pacer->cycle_start + expected);

    /* A chip that is ready at once may have become faster, so the guess drifts down. */
    Micros seen_busy = expected - expected / 32;
    for (;;) {
        Micros elapsed = ddc_now(ddc) - pacer->cycle_start;
        bool cycle_is_over = elapsed > WRITE_CYCLE_MAX;
        int r = try_once(pacer, write, cycle_is_over);
        if (r == 0 && !cycle_is_over)
            pacer->cycle_at_least = seen_busy;
        if (r != -ENXIO || cycle_is_over)
            return r;
        seen_busy = elapsed;
        /* The further past the guess, the less each poll is worth. */
        ddc_sleep_until(ddc, ddc_now(ddc) + POLL_GAP_MIN + (elapsed - expected) / 8);
    }
}

int pacer_wait(Pacer *pacer) {
    if (!pacer->in_cycle || try_through_cycle(pacer, NULL) == 0)
        return 0;
    return ddc_answers(pacer->ddc) ? 0 : -ENXIO;
}

int pacer_write(Pacer *pacer, size_t offset, const uint8_t *data, size_t size) {
    /* Where a NAK may go unreported, a write during the cycle would be lost unseen. */
    int r = adapter_reports_naks(pacer) ? 0 : pacer_wait(pacer);
    if (r < 0)
        return r;
    Write write = {offset, data, size};
    Pacer before = *pacer;
    r = try_through_cycle(pacer, &write);
    if (r == -EOPNOTSUPP) {
        *pacer = before;
        return r;
    }
    for (int tries = 0; r == -ENXIO && tries < TRIES_WHEN_IDLE; tries++) {
        if (!ddc_answers_soon(pacer->ddc))
            return -ENXIO;
        r = try_once(pacer, &write, true);
    }
    /* Even a write that failed may have started a cycle. */
    pacer->in_cycle = true;
    pacer->cycle_start = ddc_now(pacer->ddc);
    return r == -ENXIO ? -EACCES : r;
}
