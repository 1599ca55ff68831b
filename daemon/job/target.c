#include "daemon/job/target.h"

#include <string.h>

#include "daemon/bus/traits.h"
#include "daemon/discovery/drm.h"
#include "daemon/engine/address_width.h"
#include "daemon/engine/reader.h"
#include "daemon/engine/spd.h"
#include "lib/base/alloc.h"
#include "lib/edid/check.h"

Site target_site(const Target *target) {
    if (target->kind == BUS_FIXTURE && target->bus.attached_as == BUS_IGNORED)
        return SITE_LINE;
    return bus_is_internal_panel(&target->bus) ? SITE_LAPTOP : SITE_MONITOR;
}

Result target_explain_failure(const Target *target, Error *why) {
    const Reading *reading = &target->reading;
    *why = reading->message;
    if (reading->state == STATE_EMPTY)
        error_format(why, "nothing answers on %s; %s%s, and check its cable and power",
                     target->port,
                     target_site(target) == SITE_LINE ? "seat a panel" : "connect the display",
                     fixture_has(target->fixture, LINE_SEATED) ? " and close the fixture" : "");
    if (reading->state == STATE_UNSTABLE)
        return RESULT_UNSTABLE;
    return reading->state == STATE_ERROR && reading->code != -ENODEV ? RESULT_REFUSED
                                                                     : RESULT_NO_PANEL;
}

void target_clear(Target *target) {
    config_unref(target->config);
    bus_memo_clear(&target->memo);
    free(target->port);
    free(target->lot);
    free(target->operator_id);
    free(target->port_before_start);
    record_free(target->last_pass);
    bytes_clear(&target->earlier);
    bytes_clear(&target->flashed);
    bytes_clear(&target->passed);
    bytes_clear(&target->reading.edid);
    bytes_clear(&target->chip);
    bytes_clear(&target->replaced);
    record_free(target->unfinished);
    record_free(target->completed);
}

bool target_open(Target *target) {
    Error error;
    target->ddc.traits = &target->traits;
    target->ddc.hides_absence =
        !fixture_has(target->fixture, LINE_SEATED) && adapter_hides_absence(&target->bus);
    int r = fixture_connect(target->fixture, &target->bus, &error);
    if (r >= 0)
        r = bus_open_again(&target->bus, &target->memo, &target->ddc.link, &error);
    if (r < 0) {
        reading_set(&target->reading, STATE_ERROR, error.text);
        target->reading.code = r;
        return false;
    }
    target->ddc.link = fixture_guard_link(target->fixture, target->ddc.link);
    if (!fixture_rests_unpowered(target->fixture))
        fixture_power_on(target->fixture, &target->ddc);
    fixture_look_for_lift(target->fixture, &target->ddc);
    if (!fixture_failure(target->fixture))
        return true;
    target_close(target);
    return false;
}

void target_close(Target *target) {
    ddc_close(&target->ddc);
    if (fixture_rests_unpowered(target->fixture) && !target->keeps_power)
        fixture_power_off(target->fixture);
    if (fixture_failure(target->fixture)) {
        reading_set(&target->reading, STATE_ERROR, fixture_failure(target->fixture));
        target->reading.code = -EIO;
    }
}

static void note_read_failure(Target *target, int code) {
    bytes_clear(&target->chip);
    if (code == -ENXIO)
        reading_set(&target->reading, STATE_EMPTY, "");
    else if (code == -EOPNOTSUPP)
        reading_set(&target->reading, STATE_ERROR, "this adapter cannot read; use another adapter");
    else
        reading_set(
            &target->reading, STATE_UNSTABLE,
            "no two reads of the chip agree; check the cable, the contacts and the pull-ups, "
            "then try again. An EEPROM with two-byte addresses, a 24C32 or larger, reads like this "
            "too, and cannot be used");
}

void target_classify(Target *target) {
    static const PortState states[] = {
        [EDID_INTACT] = STATE_OK,       [EDID_BLANK] = STATE_BLANK,
        [EDID_CORRUPT] = STATE_CORRUPT, [EDID_REPEATING] = STATE_UNSTABLE,
        [EDID_FOREIGN] = STATE_FOREIGN,
    };
    Reading *reading = &target->reading;
    Bytes chip = target->chip;
    bool is_spd = looks_like_spd(chip);
    reading_set(reading, is_spd ? STATE_FOREIGN : states[edid_condition(chip)], "");
    if (reading->state == STATE_UNSTABLE) {
        error_format(&reading->message, "every read repeats one short pattern, which is a bad read "
                                        "and not what the chip holds; check the cable and the "
                                        "adapter, then try again");
        return;
    }
    bool is_edid = reading->state == STATE_OK || reading->state == STATE_CORRUPT;
    reading->edid = bytes_copy(is_edid ? edid_blocks(chip) : bytes_prefix(chip, EDID_BLOCK_SIZE));
    if (reading->state == STATE_FOREIGN)
        error_format(&reading->message, "the chip holds %s",
                     is_spd ? "a memory module's SPD" : "something other than an EDID");
    AUTO_FINDINGS Findings findings = {0};
    if (reading->state == STATE_CORRUPT)
        edid_check_integrity(reading->edid, &findings);
    if (findings.count > 0)
        error_format(&reading->message, "%s", findings.items[0].message);
}

/* An EDID that comes one byte early or late keeps enough of its header to pass for corrupt. */
static bool shows_no_edid(const Target *target) {
    PortState state = target->reading.state;
    const uint8_t *chip = target->chip.data;
    return state == STATE_BLANK || state == STATE_FOREIGN ||
           memcmp(chip + 1, edid_header, EDID_HEADER_SIZE) == 0 ||
           memcmp(chip, edid_header + 1, EDID_HEADER_SIZE - 1) == 0;
}

void target_read(Target *target) {
    Error shortfall;
    fixture_power_on(target->fixture, &target->ddc);
    bytes_clear(&target->chip);
    target->ddc.met_data = false;
    int r = read_edid(&target->ddc, target->earlier, &target->chip, &shortfall);
    /* The kernel does not put back a segment pointer that stays set. */
    if (r == 0 && edid_condition(target->chip) == EDID_FOREIGN &&
        drm_has_as_later_segment(&target->bus, target->chip)) {
        target->ddc.segment_may_be_set = true;
        bytes_clear(&target->chip);
        r = read_edid(&target->ddc, (Bytes){0}, &target->chip, &shortfall);
    }
    target->traits.doubts_blank |=
        r == 0 && target->ddc.met_data && !is_far_from_blank(target->chip);
    if (r != -ENXIO)
        target->seen_at = clock_boottime();
    if (r < 0) {
        note_read_failure(target, r);
        return;
    }
    target_classify(target);
    if (shows_no_edid(target) && drm_has_good_copy(&target->bus)) {
        bytes_clear(&target->chip);
        reading_set(
            &target->reading, STATE_UNSTABLE,
            "the bus gives no EDID though the kernel has a good one, so the MST hub garbles "
            "reads; connect the display without the hub");
    } else if (shortfall.text[0] && is_sound_but_short(target->chip)) {
        target->reading.state = STATE_PARTIAL;
        error_format(&target->reading.message, "only %zu of the EDID's %zu bytes can be read: %s",
                     target->chip.size, edid_declared_size(target->chip), shortfall.text);
    }
}

int target_read_on(Target *target, size_t size) {
    int r = read_up_to(&target->ddc, size, target->earlier, &target->chip);
    if (r == -ENXIO || r == -E_UNSTABLE)
        note_read_failure(target, r);
    return r;
}

int target_has_two_byte_addresses(Target *target) {
    bool is_on_line = target_site(target) == SITE_LINE;
    if (is_far_from_blank(bytes_prefix(target->chip, EDID_BLOCK_SIZE)) ||
        (is_on_line && !target->traits.doubts_blank))
        return 0;
    int r = finds_data_past_offsets(&target->ddc);
    if (r < 0)
        note_read_failure(target, r);
    else
        target->traits.doubts_blank = r > 0;
    return r;
}

void target_note_switch(Target *target) {
    target->stayed_closed = fixture_take_watched(target->fixture, target->settings->poll_interval);
}

void target_note_silence(Target *target) {
    if (fixture_has(target->fixture, LINE_SEATED) && target->reading.state == STATE_EMPTY)
        reading_set(&target->reading, STATE_SILENT,
                    "the fixture is closed, but no chip answers; open it, and check the panel and "
                    "the contacts");
}

bool target_cycle_power(Target *target, Bytes *ret_now) {
    fixture_power_off(target->fixture);
    bool kept_power = fixture_power_on(target->fixture, &target->ddc);
    if (read_up_to(&target->ddc, target->chip.size, target->chip, ret_now) < 0)
        bytes_clear(ret_now);
    target->seen_at = clock_boottime();
    return !kept_power;
}
