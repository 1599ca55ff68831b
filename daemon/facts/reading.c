#include "daemon/facts/reading.h"

const char *state_name(PortState state) {
    static const char *const names[] = {
        [STATE_UNSEEN] = "busy",
        [STATE_EMPTY] = "empty",
        [STATE_OK] = "ok",
        [STATE_PARTIAL] = "partial",
        [STATE_BLANK] = "blank",
        [STATE_CORRUPT] = "corrupt",
        [STATE_FOREIGN] = "foreign",
        [STATE_UNSTABLE] = "unstable",
        [STATE_INTERRUPTED] = "interrupted",
        [STATE_SILENT] = "silent",
        [STATE_ERROR] = "error",
    };
    return names[state];
}

bool reading_has_chip(const Reading *reading) {
    return reading->state != STATE_UNSEEN && reading->state != STATE_EMPTY &&
           reading->state != STATE_ERROR;
}

void reading_set(Reading *reading, PortState state, const char *message) {
    bytes_clear(&reading->edid);
    reading->state = state;
    reading->code = 0;
    reading->standing = STANDING_UNKNOWN;
    reading->keeps_power = false;
    /* Every poll comes here twice, with no message. */
    if (*message)
        error_format(&reading->message, "%s", message);
    else
        reading->message.text[0] = '\0';
}

void reading_assign(Reading *reading, const Reading *source) {
    bytes_clear(&reading->edid);
    *reading = *source;
    reading->edid = source->edid.size > 0 ? bytes_copy(source->edid) : (Bytes){0};
}
