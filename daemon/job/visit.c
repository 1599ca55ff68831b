#include "daemon/job/visit.h"

#include <string.h>

#include "daemon/engine/reader.h"
#include "daemon/engine/spd.h"
#include "lib/base/alloc.h"
#include "lib/edid/check.h"

const char *state_name(PortState state) {
    static const char *const names[] = {
        [STATE_UNSEEN] = "busy",
        [STATE_EMPTY] = "empty",
        [STATE_OK] = "ok",
        [STATE_BLANK] = "blank",
        [STATE_CORRUPT] = "corrupt",
        [STATE_FOREIGN] = "foreign",
        [STATE_UNSTABLE] = "unstable",
        [STATE_INTERRUPTED] = "interrupted",
        [STATE_ERROR] = "error",
    };
    return names[state];
}

bool sight_has_chip(const Sight *sight) {
    return sight->state != STATE_UNSEEN && sight->state != STATE_EMPTY &&
           sight->state != STATE_ERROR;
}

void sight_set(Sight *sight, PortState state, const char *message) {
    bytes_clear(&sight->edid);
    sight->state = state;
    sight->code = 0;
    error_format(&sight->message, "%s", message);
}

Result visit_explain_failure(const Visit *visit, Error *why) {
    const Sight *sight = &visit->sight;
    *why = sight->message;
    if (sight->state == STATE_EMPTY)
        error_format(why, "nothing answers on %s; seat a panel, and check its cable and power",
                     visit->port);
    if (sight->state == STATE_UNSTABLE)
        return RESULT_UNSTABLE;
    return sight->state == STATE_ERROR && sight->code != -ENODEV ? RESULT_REFUSED : RESULT_NO_PANEL;
}

void visit_clear(Visit *visit) {
    config_unref(visit->config);
    free(visit->port);
    bytes_clear(&visit->earlier);
    bytes_clear(&visit->sight.edid);
    bytes_clear(&visit->chip);
    bytes_clear(&visit->replaced);
    record_free(visit->unfinished);
    record_free(visit->completed);
}

bool visit_open(Visit *visit) {
    Error error;
    visit->ddc.traits = &visit->traits;
    int r = bus_open_again(&visit->bus, &visit->memo, &visit->ddc.link, &error);
    if (r < 0) {
        sight_set(&visit->sight, STATE_ERROR, error.text);
        visit->sight.code = r;
    }
    return r >= 0;
}

void visit_close(Visit *visit) {
    ddc_close(&visit->ddc);
}

static void note_read_failure(Visit *visit, int code) {
    bytes_clear(&visit->chip);
    if (code == -ENXIO)
        sight_set(&visit->sight, STATE_EMPTY, "");
    else if (code == -EOPNOTSUPP)
        sight_set(&visit->sight, STATE_ERROR, "this adapter cannot read; use another adapter");
    else
        sight_set(&visit->sight, STATE_UNSTABLE,
                  "no two reads of the chip agree; check the cable, the contacts and the pull-ups, "
                  "then try again");
}

void visit_classify(Visit *visit) {
    static const PortState states[] = {
        [EDID_INTACT] = STATE_OK,       [EDID_BLANK] = STATE_BLANK,
        [EDID_CORRUPT] = STATE_CORRUPT, [EDID_REPEATING] = STATE_UNSTABLE,
        [EDID_FOREIGN] = STATE_FOREIGN,
    };
    Sight *sight = &visit->sight;
    Bytes chip = visit->chip;
    bool is_spd = looks_like_spd(chip);
    sight_set(sight, is_spd ? STATE_FOREIGN : states[edid_condition(chip)], "");
    if (sight->state == STATE_UNSTABLE) {
        error_format(&sight->message, "every read repeats one short pattern, which is a bad read "
                                      "and not what the chip holds; check the cable and the "
                                      "adapter, then try again");
        return;
    }
    bool is_edid = sight->state == STATE_OK || sight->state == STATE_CORRUPT;
    sight->edid = bytes_copy(is_edid ? edid_blocks(chip) : bytes_prefix(chip, EDID_BLOCK_SIZE));
    if (sight->state == STATE_FOREIGN)
        error_format(&sight->message, "the chip holds %s",
                     is_spd ? "a memory module's SPD" : "something other than an EDID");
    AUTO_FINDINGS Findings findings = {0};
    if (sight->state == STATE_CORRUPT)
        edid_check_integrity(sight->edid, &findings);
    if (findings.count > 0)
        error_format(&sight->message, "%s", findings.items[0].message);
}

void visit_read(Visit *visit) {
    Error shortfall;
    bytes_clear(&visit->chip);
    int r = read_edid(&visit->ddc, visit->earlier, &visit->chip, &shortfall);
    if (r < 0) {
        note_read_failure(visit, r);
        return;
    }
    visit_classify(visit);
    if (shortfall.text[0])
        visit->sight.message = shortfall;
}

int visit_read_on(Visit *visit, size_t size) {
    int r = read_up_to(&visit->ddc, size, visit->earlier, &visit->chip);
    if (r == -ENXIO || r == -E_UNSTABLE)
        note_read_failure(visit, r);
    return r;
}
