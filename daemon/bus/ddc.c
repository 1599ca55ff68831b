#include "daemon/bus/ddc.h"

#include <string.h>

#include "lib/base/text.h"
#include "lib/edid/edid.h"

#define QUICKEST_SWAP (250 * MILLIS)
#define LOCK_WAIT (3 * SECONDS)
#define LOCK_RETRY (20 * MILLIS)
#define ANSWER_RETRY (8 * MILLIS)

enum {
    /* One failure may be a glitch on the way to the adapter. */
    NAKS_THAT_PROVE_REPORTING = 3,
    FULL_LENGTH_TRIES = 3,
    SHORT_READ = 16,
};

bool time_for_a_swap(Micros since) {
    return clock_boottime() > since + QUICKEST_SWAP;
}

AdapterTraits adapter_traits_initial(const Bus *bus, BusKind kind) {
    NakReports naks = kind == BUS_FIXTURE ? NAKS_UNKNOWN : NAKS_REPORTED;
    return (AdapterTraits){.naks = starts_with(bus->adapter, "CH341") ? NAKS_SILENT : naks,
                           .read_max = EDID_BLOCK_SIZE};
}

void ddc_close(Ddc *ddc) {
    if (ddc->link)
        ddc->link->ops->close(ddc->link);
    ddc->link = NULL;
}

Micros ddc_now(Ddc *ddc) {
    return ddc->link->ops->now(ddc->link);
}

void ddc_sleep_until(Ddc *ddc, Micros deadline) {
    ddc->link->ops->sleep_until(ddc->link, deadline);
}

int ddc_try_lock(Ddc *ddc) {
    return ddc->link->ops->try_lock(ddc->link);
}

int ddc_lock(Ddc *ddc) {
    for (Micros deadline = ddc_now(ddc) + LOCK_WAIT;;) {
        int r = ddc_try_lock(ddc);
        if (r != -EWOULDBLOCK || ddc_now(ddc) >= deadline)
            return r;
        ddc_sleep_until(ddc, ddc_now(ddc) + LOCK_RETRY);
    }
}

static int simplify(int code) {
    if (code >= 0)
        return 0;
    return code == -EOPNOTSUPP || code == -EINVAL ? -EOPNOTSUPP : -ENXIO;
}

/* messages[0] is left free for the segment pointer, which clears at a STOP and so has to share the
 * transfer. It is never sent for segment 0: at that address a memory module locks itself. */
static int transfer_in_segment(Link *link, size_t offset, struct i2c_msg *messages, size_t count) {
    uint8_t segment = (uint8_t)(offset / DDC_SEGMENT_SIZE);
    if (segment == 0)
        return simplify(link->ops->transfer(link, messages + 1, count - 1));
    if (link->ops->check_address(link, ADDRESS_SEGMENT) < 0)
        return -EOPNOTSUPP;
    messages[0] = (struct i2c_msg){ADDRESS_SEGMENT, 0, 1, &segment};
    int r = simplify(link->ops->transfer(link, messages, count));
    messages[0].buf = NULL;
    return r;
}

static int read_piece(Link *link, bool split, size_t offset, uint8_t *data, size_t size) {
    uint8_t word = (uint8_t)offset;
    if (offset >= DDC_SEGMENT_SIZE && (link->smbus_only || split))
        return -EOPNOTSUPP;
    if (link->smbus_only)
        return simplify(link->ops->smbus_read(link, word, data, size));
    struct i2c_msg messages[] = {
        {0}, {ADDRESS_EDID, 0, 1, &word}, {ADDRESS_EDID, I2C_M_RD, (uint16_t)size, data}};
    if (!split)
        return transfer_in_segment(link, offset, messages, ARRAY_SIZE(messages));
    int r = link->ops->transfer(link, &messages[1], 1);
    return simplify(r < 0 ? r : link->ops->transfer(link, &messages[2], 1));
}

/* An adapter's quirks show only as refusals, so try ever humbler shapes and keep the one that
 * worked. */
static int read_adapting(Ddc *ddc, size_t read_max, size_t offset, uint8_t *data, size_t size) {
    bool split = ddc->traits->split_reads;
    size_t limit = read_max;
    for (size_t done = 0; done < size;) {
        size_t piece = MIN(limit, size - done);
        int r = read_piece(ddc->link, split, offset + done, data + done, piece);
        if (r == -EOPNOTSUPP && piece > 1) {
            limit = piece / 2;
        } else if (r == -EOPNOTSUPP && !split) {
            split = true;
            limit = read_max;
        } else if (r < 0) {
            return r;
        } else {
            done += piece;
        }
    }
    ddc->traits->read_max = limit;
    ddc->traits->split_reads = split;
    return 0;
}

static int knock(Link *link) {
    uint8_t nothing = 0;
    return link->ops->transfer(link, &(struct i2c_msg){ADDRESS_EDID, 0, 0, &nothing}, 1);
}

static bool is_an_answer_to_a_knock(int code) {
    return code == 0 || code == -ETIMEDOUT || code == -ENXIO || code == -EREMOTEIO;
}

/* On an adapter that hides NAKs an empty socket reads as FF, and only a message of no length tells
 * it from a blank chip. Other adapters dislike those, so it is sent only while there is doubt. */
static bool came_from_a_chip(Ddc *ddc, Bytes bytes) {
    AdapterTraits *traits = ddc->traits;
    if (traits->naks == NAKS_REPORTED || ddc->link->smbus_only ||
        bytes.data[bytes.size - 1] != 0xFF)
        return true;
    int r = knock(ddc->link);
    if (!is_an_answer_to_a_knock(r))
        r = knock(ddc->link);
    if (is_an_answer_to_a_knock(r))
        return r == 0;
    if (traits->naks == NAKS_SILENT)
        return simplify(r) == -EOPNOTSUPP;
    traits->naks = NAKS_REPORTED;
    return true;
}

static int read_once(Ddc *ddc, size_t read_max, size_t offset, uint8_t *data, size_t size) {
    int r = read_adapting(ddc, read_max, offset, data, size);
    return r == 0 && !came_from_a_chip(ddc, (Bytes){data, size}) ? -ENXIO : r;
}

Probe ddc_probe(Ddc *ddc) {
    AdapterTraits *traits = ddc->traits;
    uint8_t byte = 0;
    int r = read_adapting(ddc, traits->read_max, 0, &byte, 1);
    traits->naks_in_a_row = r == -ENXIO ? traits->naks_in_a_row + 1 : 0;
    if (traits->naks == NAKS_UNKNOWN && traits->naks_in_a_row >= NAKS_THAT_PROVE_REPORTING)
        traits->naks = NAKS_REPORTED;
    if (r < 0)
        return PROBE_NAK;
    if (byte != 0xFF)
        return PROBE_CHIP;
    return came_from_a_chip(ddc, (Bytes){&byte, 1}) ? PROBE_ALL_ONES : PROBE_HIDDEN_NAK;
}

bool ddc_answers(Ddc *ddc) {
    Probe probe = ddc_probe(ddc);
    return probe == PROBE_CHIP || probe == PROBE_ALL_ONES;
}

bool ddc_answers_soon(Ddc *ddc) {
    for (Micros deadline = ddc_now(ddc) + WRITE_CYCLE_MAX;;) {
        /* Sampled before the try, so that a thread that was held up still gets a fair last one. */
        bool is_last_try = ddc_now(ddc) >= deadline;
        if (ddc_answers(ddc))
            return true;
        if (is_last_try)
            return false;
        ddc_sleep_until(ddc, MIN(deadline, ddc_now(ddc) + ANSWER_RETRY));
    }
}

int ddc_try_read(Ddc *ddc, size_t offset, uint8_t *data, size_t size) {
    return read_once(ddc, ddc->traits->read_max, offset, data, size);
}

int ddc_read(Ddc *ddc, size_t offset, uint8_t *data, size_t size) {
    for (unsigned tries = 0; tries < 2 * FULL_LENGTH_TRIES; tries++) {
        /* Some docks fail a long read with a plain I/O error. */
        size_t read_max =
            MIN(ddc->traits->read_max, tries < FULL_LENGTH_TRIES ? EDID_BLOCK_SIZE : SHORT_READ);
        int r = read_once(ddc, read_max, offset, data, size);
        if (r != -ENXIO)
            return r;
        if (!ddc_answers_soon(ddc))
            return -ENXIO;
    }
    return -EREMOTEIO;
}

int ddc_write(Ddc *ddc, size_t offset, const uint8_t *data, size_t size) {
    Link *link = ddc->link;
    if (link->smbus_only)
        return offset >= DDC_SEGMENT_SIZE
                   ? -EOPNOTSUPP
                   : simplify(link->ops->smbus_write(link, (uint8_t)offset, data, size));
    uint8_t payload[1 + DDC_PAGE_MAX] = {(uint8_t)offset};
    memcpy(payload + 1, data, size);
    struct i2c_msg messages[] = {{0}, {ADDRESS_EDID, 0, (uint16_t)(1 + size), payload}};
    return transfer_in_segment(link, offset, messages, ARRAY_SIZE(messages));
}
