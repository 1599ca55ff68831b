#include "client/station/line.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "client/output/describe.h"
#include "lib/base/alloc.h"
#include "lib/base/json.h"
#include "lib/base/text.h"

void line_notify(Line *line, const char *format, ...) {
    char text[sizeof(Error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    free(line->notice);
    line->notice = *text ? printable(text) : NULL;
    line->notice_number++;
}

Slot *line_find(const Line *line, const char *name) {
    for (size_t i = 0; i < line->count; i++)
        if (streq(line->slots[i].name, name))
            return &line->slots[i];
    return NULL;
}

static void slot_clear(Slot *slot) {
    free(slot->name);
    json_decref(slot->port);
    connection_free(slot->flash);
}

/* In the order of their names, slot2 before slot10, so that no restart moves a tile. */
static Slot *insert_slot(Line *line, const char *name) {
    Slot *slot = APPEND(line->slots, line->count);
    for (; slot > line->slots && strverscmp(slot[-1].name, name) > 0; slot--)
        *slot = slot[-1];
    *slot = (Slot){.name = xstrdup(name)};
    return slot;
}

static void remove_slot(Line *line, Slot *slot) {
    if (!slot)
        return;
    slot_clear(slot);
    line->count--;
    memmove(slot, slot + 1, (size_t)(line->slots + line->count - slot) * sizeof(*slot));
}

static bool has_state(const json_t *port, const char *state) {
    return streq(json_get_text(port, "state"), state);
}

static bool has_result(const json_t *port_or_job, Result result) {
    return streq(json_get_text(port_or_job, "result"), result_name(result));
}

static Tally port_tally(const json_t *port) {
    const char *verdict = json_get_text(port, "verdict");
    return !verdict ? TALLY_NONE : streq(verdict, "pass") ? TALLY_PASS : TALLY_FAIL;
}

/* Each seating counts once, by its last verdict. */
static void count_seating(Line *line, Slot *slot, Tally tally) {
    if (tally == TALLY_NONE || tally == slot->tally)
        return;
    if (!line->is_seeded) {
        if (slot->tally != TALLY_NONE && line->totals[slot->tally] > 0)
            line->totals[slot->tally]--;
        line->totals[tally]++;
    }
    slot->tally = tally;
}

static bool is_new_seating(const Slot *slot, const json_t *port) {
    if (has_state(port, "empty"))
        return false;
    if (has_state(slot->port, "empty"))
        return true;
    /* Swapped while the daemon was away. */
    return slot->tally == TALLY_PASS && port_tally(port) == TALLY_PASS &&
           json_get_int(port, "serial") != slot->counted_serial;
}

static bool deserves_tile(const json_t *port) {
    return streq(json_get_text(port, "kind"), "fixture") ||
           streq(json_get_text(port, "on_attach"), "flash");
}

static void apply_port(Line *line, json_t *port) {
    const char *name = json_get_text_or(port, "name", "?");
    Slot *slot = line_find(line, name);
    if (!deserves_tile(port)) {
        remove_slot(line, slot);
        return;
    }
    if (!slot)
        slot = insert_slot(line, name);
    if (is_new_seating(slot, port)) {
        slot->tally = TALLY_NONE;
        slot->was_cut_short = false;
    }
    count_seating(line, slot, port_tally(port));
    if (port_tally(port) != TALLY_NONE) {
        slot->counted_serial = json_get_int(port, "serial");
        slot->was_cut_short = has_result(port, RESULT_INTERRUPTED);
    }
    if (!has_state(port, "busy"))
        slot->done = slot->total = 0;
    json_decref(slot->port);
    slot->port = json_incref(port);
    slot->is_stale = false;
}

static void apply_job(Line *line, const json_t *job) {
    if (line_find(line, json_get_text(job, "port")) && has_result(job, RESULT_WRITTEN) &&
        json_has(job, "duration_ms"))
        line->last_cycle_ms = json_get_int(job, "duration_ms");
}

static void apply_progress(Line *line, const json_t *progress) {
    Slot *slot = line_find(line, json_get_text(progress, "port"));
    if (!slot)
        return;
    slot->total = MAX(json_get_int(progress, "total"), 1);
    slot->done = MIN(MAX(json_get_int(progress, "done"), 0), slot->total);
}

static void apply_ready(Line *line) {
    for (size_t i = line->count; i-- > 0;)
        if (line->slots[i].is_stale)
            remove_slot(line, &line->slots[i]);
    line->is_online = true;
    line->is_seeded = false;
    line_notify(line, "%s",
                line->count > 0 ? "" : "No fixtures: name them under `ports` in edidd.conf.");
}

void line_apply(Line *line, const json_t *event) {
    const char *kind = json_get_text_or(event, "event", "");
    json_t *subject = json_object_get(event, streq(kind, "gone") ? "port" : kind);
    if (streq(kind, "port"))
        apply_port(line, subject);
    else if (streq(kind, "gone"))
        remove_slot(line, line_find(line, json_get_text(subject, "name")));
    else if (streq(kind, "job"))
        apply_job(line, subject);
    else if (streq(kind, "progress"))
        apply_progress(line, subject);
    else if (streq(kind, "ready"))
        apply_ready(line);
}

void line_go_offline(Line *line) {
    line->is_online = false;
    for (size_t i = 0; i < line->count; i++) {
        line->slots[i].is_stale = true;
        line->slots[i].done = line->slots[i].total = 0;
    }
}

char *line_describe_totals(const Line *line) {
    intmax_t passed = line->totals[TALLY_PASS];
    intmax_t failed = line->totals[TALLY_FAIL];
    AUTO_FREE char *yield = describe_yield(passed, passed + failed);
    AUTO_FREE char *cycle =
        line->last_cycle_ms > 0 ? xasprintf("%jd ms", (intmax_t)line->last_cycle_ms) : xstrdup("-");
    return xasprintf("Passed %jd   Failed %jd   Yield %s   Last cycle %s", passed, failed, yield,
                     cycle);
}

void line_clear(Line *line) {
    for (size_t i = 0; i < line->count; i++)
        slot_clear(&line->slots[i]);
    free(line->slots);
    free(line->chosen);
    free(line->notice);
    *line = (Line){0};
}

bool slot_wants_label(const Slot *slot) {
    return !slot->is_stale && !slot->flash && slot->total == 0 &&
           json_get_bool(slot->port, "wants_label");
}

Face slot_face(const Slot *slot) {
    Tally verdict = port_tally(slot->port);
    if (slot->is_stale)
        return FACE_OFFLINE;
    if (slot->total > 0)
        return FACE_WORKING;
    if (verdict != TALLY_NONE)
        return verdict == TALLY_PASS ? FACE_PASS : FACE_FAIL;
    if (has_state(slot->port, "empty") && json_has(slot->port, "bus"))
        return FACE_EMPTY;
    if (slot->flash || has_state(slot->port, "busy"))
        return FACE_WORKING;
    if (slot_wants_label(slot))
        return FACE_SCAN;
    if (has_state(slot->port, "error") || !json_has(slot->port, "state") ||
        !json_has(slot->port, "bus"))
        return FACE_ERROR;
    return FACE_SEATED;
}

const char *face_word(Face face) {
    static const char *const words[] = {
        [FACE_OFFLINE] = "OFFLINE", [FACE_ERROR] = "ERROR",     [FACE_EMPTY] = "EMPTY",
        [FACE_SEATED] = "SEATED",   [FACE_SCAN] = "SCAN LABEL", [FACE_WORKING] = "WORKING",
        [FACE_PASS] = "PASS",       [FACE_FAIL] = "FAIL",
    };
    return words[face];
}

static char *describe_pass(const json_t *port) {
    AUTO_FREE char *serial = describe_serial(port);
    AUTO_FREE char *panel = describe_panel(port);
    AUTO_TEXT Text detail = {0};
    text_addf(&detail, "%s",
              serial ? serial : json_get_text_or(port, "profile", panel ? panel : ""));
    if (has_result(port, RESULT_UNCHANGED))
        text_add_item(&detail, "already done");
    return xstrdup(text_string(&detail));
}

static char *describe_failure(const Slot *slot) {
    const char *result = json_get_text(slot->port, "result");
    const char *reason =
        json_get_text_or(slot->port, "reason", json_get_text_or(slot->port, "message", ""));
    int known = result_from_name(result);
    /* A narrow tile shows only the first words. */
    const char *lead = slot_wants_label(slot)                        ? "scan again"
                       : known >= 0 && !result_passed((Result)known) ? result
                                                                     : "";
    return xasprintf("%s%s%s", lead, *lead && *reason ? ": " : "", reason);
}

char *slot_detail(const Slot *slot) {
    switch (slot_face(slot)) {
    case FACE_PASS:
        return describe_pass(slot->port);
    case FACE_FAIL:
        return describe_failure(slot);
    case FACE_EMPTY:
        return xstrdup(slot->was_cut_short ? "lifted too early: seat that panel here again" : "");
    case FACE_SCAN:
        return xstrdup(json_get_text_or(slot->port, "profile", ""));
    case FACE_ERROR:
    case FACE_SEATED:
        return xstrdup(
            json_get_text_or(slot->port, "message", json_get_text_or(slot->port, "state", "")));
    default:
        return xstrdup("");
    }
}
