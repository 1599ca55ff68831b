#include "daemon/job/fixture.h"

#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"

/* Reading the switch before every transfer would double the round trips over USB. */
#define SWITCH_INTERVAL (20 * MILLIS)
#define POWER_UP_MAX (300 * MILLIS)

struct Fixture {
    Wiring wiring;
    Lines *lines; /* NULL until they are taken, and after they have failed */
    LineSet levels;
    bool was_opened;
    bool owes_power_cycle;
    Micros switch_read_at;
    Micros stays_off_until;
};

Fixture *fixture_new(const Wiring *wiring) {
    if (!wiring->present)
        return NULL;
    Fixture *fixture = NEW(Fixture);
    fixture->wiring = *wiring;
    fixture->wiring.chip = xstrdup(wiring->chip);
    return fixture;
}

void fixture_free(Fixture *fixture) {
    fixture_release(fixture);
    if (fixture)
        free(fixture->wiring.chip);
    free(fixture);
}

bool fixture_is_wired_as(const Fixture *fixture, const Wiring *wiring) {
    if (!fixture)
        return !wiring->present;
    const Wiring *own = &fixture->wiring;
    return streq(own->chip, wiring->chip) && own->present == wiring->present &&
           own->active_low == wiring->active_low && own->power_off_time == wiring->power_off_time &&
           memcmp(own->offsets, wiring->offsets, sizeof(own->offsets)) == 0;
}

bool fixture_has(const Fixture *fixture, Line line) {
    return fixture && fixture->wiring.present & LINE_BIT(line);
}

bool fixture_rests_unpowered(const Fixture *fixture) {
    return fixture_has(fixture, LINE_POWER) && fixture_has(fixture, LINE_SEATED);
}

bool fixture_is_connected(const Fixture *fixture) {
    return fixture && fixture->lines;
}

int fixture_connect(Fixture *fixture, const Bus *bus, Error *error) {
    if (!fixture || fixture->lines)
        return 0;
    Error cause;
    int r = bus->open_lines(bus, &fixture->wiring, &fixture->lines, &cause);
    if (r < 0)
        return error_set(error, r,
                         "cannot have the fixture's GPIO lines: %s. Check `lines`; under systemd, "
                         "run 'systemctl edit edidd' and add DeviceAllow=char-gpiochip rw to the "
                         "drop-in's [Service]",
                         cause.text);
    fixture->levels = LINES_SAFE;
    /* A crash may have left the power on until now. */
    fixture->stays_off_until = clock_monotonic() + fixture->wiring.power_off_time;
    return 0;
}

void fixture_release(Fixture *fixture) {
    if (!fixture_is_connected(fixture))
        return;
    Lines *lines = TAKE(fixture->lines);
    lines->ops->set(lines, fixture->wiring.present, LINES_SAFE);
    lines->ops->close(lines);
    fixture->levels = LINES_SAFE;
}

/* True if that changed anything. After a failure the next task takes the lines anew. */
static bool set_lines(Fixture *fixture, LineSet mask, LineSet levels) {
    if (!fixture_is_connected(fixture))
        return false;
    mask &= fixture->wiring.present & (fixture->levels ^ levels);
    fixture->levels ^= mask;
    if (mask && fixture->lines->ops->set(fixture->lines, mask, levels) < 0)
        fixture_release(fixture);
    return mask != 0;
}

static bool set_line(Fixture *fixture, Line line, bool level) {
    return set_lines(fixture, LINE_BIT(line), level ? LINE_BIT(line) : 0);
}

void fixture_set_lamps(Fixture *fixture, bool pass, bool fail) {
    set_lines(fixture, LINE_BIT(LINE_PASS) | LINE_BIT(LINE_FAIL),
              (pass ? LINE_BIT(LINE_PASS) : 0) | (fail ? LINE_BIT(LINE_FAIL) : 0));
}

void fixture_protect(Fixture *fixture, bool is_protected) {
    set_line(fixture, LINE_WRITE_PROTECT, is_protected);
    if (fixture_has(fixture, LINE_POWER))
        fixture->owes_power_cycle |= !is_protected;
}

bool fixture_owes_power_cycle(const Fixture *fixture) {
    return fixture && fixture->owes_power_cycle;
}

void fixture_note_power_cycle(Fixture *fixture) {
    if (fixture)
        fixture->owes_power_cycle = false;
}

void fixture_power_off(Fixture *fixture) {
    if (set_line(fixture, LINE_POWER, false))
        fixture->stays_off_until = clock_monotonic() + fixture->wiring.power_off_time;
}

static bool has_stayed_closed(Fixture *fixture, Micros max_age) {
    if (!fixture_has(fixture, LINE_SEATED))
        return true;
    Lines *lines = fixture->lines;
    int r = lines && !fixture->was_opened && !lines->ops->has_opened(lines);
    if (r > 0 && clock_boottime() >= fixture->switch_read_at + max_age) {
        r = lines->ops->is_closed(lines);
        fixture->switch_read_at = clock_boottime();
    }
    if (r > 0)
        return true;
    if (r < 0)
        fixture_release(fixture);
    fixture->was_opened = true;
    set_lines(fixture, fixture->wiring.present, LINES_SAFE);
    /* The next panel has been without power all along. */
    fixture->stays_off_until = 0;
    return false;
}

bool fixture_stays_closed(Fixture *fixture) {
    return has_stayed_closed(fixture, SWITCH_INTERVAL);
}

bool fixture_poll_switch(Fixture *fixture) {
    if (has_stayed_closed(fixture, 0))
        return true;
    fixture->was_opened = false;
    fixture->switch_read_at = 0;
    return false;
}

static void wait_unpowered(Fixture *fixture) {
    while (has_stayed_closed(fixture, 0) && clock_monotonic() < fixture->stays_off_until)
        clock_sleep_until(MIN(fixture->stays_off_until, clock_monotonic() + SWITCH_INTERVAL));
}

bool fixture_power_on(Fixture *fixture, Ddc *ddc) {
    if (!fixture_has(fixture, LINE_POWER) || fixture->levels & LINE_BIT(LINE_POWER))
        return false;
    wait_unpowered(fixture);
    /* All ones is also what an adapter that hides NAKs reads from a silent chip. */
    bool had_power = ddc_probe(ddc) == PROBE_CHIP;
    fixture->owes_power_cycle |= had_power;
    if (fixture->was_opened || !set_line(fixture, LINE_POWER, true))
        return had_power;
    Micros deadline = clock_monotonic() + POWER_UP_MAX;
    while (!ddc_answers_soon(ddc) && !fixture->was_opened && clock_monotonic() < deadline)
        ;
    return had_power;
}

typedef struct GuardedLink {
    Link link;
    Link *inner;
    Fixture *fixture;
} GuardedLink;

static Link *inner_of(Link *link) {
    return ((GuardedLink *)link)->inner;
}

/* NULL for an open fixture. */
static Link *inner_if_closed(Link *link) {
    return fixture_stays_closed(((GuardedLink *)link)->fixture) ? inner_of(link) : NULL;
}

static int guarded_transfer(Link *link, struct i2c_msg *messages, size_t count) {
    Link *inner = inner_if_closed(link);
    return inner ? inner->ops->transfer(inner, messages, count) : -ENXIO;
}

static int guarded_smbus_read(Link *link, uint8_t offset, uint8_t *data, size_t size) {
    Link *inner = inner_if_closed(link);
    return inner ? inner->ops->smbus_read(inner, offset, data, size) : -ENXIO;
}

static int guarded_smbus_write(Link *link, uint8_t offset, const uint8_t *data, size_t size) {
    Link *inner = inner_if_closed(link);
    return inner ? inner->ops->smbus_write(inner, offset, data, size) : -ENXIO;
}

static int guarded_check_address(Link *link, uint16_t address) {
    return inner_of(link)->ops->check_address(inner_of(link), address);
}

static int guarded_try_lock(Link *link) {
    return inner_of(link)->ops->try_lock(inner_of(link));
}

static Micros guarded_now(Link *link) {
    return inner_of(link)->ops->now(inner_of(link));
}

static void guarded_sleep_until(Link *link, Micros deadline) {
    inner_of(link)->ops->sleep_until(inner_of(link), deadline);
}

static void guarded_close(Link *link) {
    inner_of(link)->ops->close(inner_of(link));
    free(link);
}

Link *fixture_guard_link(Fixture *fixture, Link *link) {
    static const LinkOps ops = {
        .transfer = guarded_transfer,
        .smbus_read = guarded_smbus_read,
        .smbus_write = guarded_smbus_write,
        .check_address = guarded_check_address,
        .try_lock = guarded_try_lock,
        .now = guarded_now,
        .sleep_until = guarded_sleep_until,
        .close = guarded_close,
    };
    if (!fixture_has(fixture, LINE_SEATED))
        return link;
    GuardedLink *guarded = NEW(GuardedLink);
    *guarded = (GuardedLink){*link, link, fixture};
    guarded->link.ops = &ops;
    return &guarded->link;
}
