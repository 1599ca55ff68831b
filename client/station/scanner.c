#include "client/station/scanner.h"

#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/json.h"
#include "lib/base/text.h"

enum {
    ESCAPE = 0x1B,
    DELETE = 0x7F
};

/* Code 39 has no lower case, so the case of a slot's name cannot matter. */
static Slot *find_named(const Line *line, const char *text) {
    Slot *exact = line_find(line, text);
    for (size_t i = 0; !exact && i < line->count; i++)
        if (strcasecmp(line->slots[i].name, text) == 0)
            return &line->slots[i];
    return exact;
}

/* A label never goes to a slot that the operator may not have meant. */
static Slot *find_recipient(Line *line, const char *label) {
    AUTO_FREE char *chosen = TAKE(line->chosen);
    if (chosen) {
        Slot *slot = line_find(line, chosen);
        if (slot && slot_wants_label(slot))
            return slot;
        line_notify(line, "%s is not waiting for a label; '%s' was not used.", chosen, label);
        return NULL;
    }
    Slot *waiting = NULL;
    size_t count = 0;
    for (size_t i = 0; i < line->count; i++)
        if (slot_wants_label(&line->slots[i])) {
            waiting = &line->slots[i];
            count++;
        }
    if (count == 0)
        line_notify(line, "No slot is waiting for a label; '%s' was not used.", label);
    else if (count > 1)
        line_notify(line, "%zu slots are waiting: scan the slot's name, then '%s' again.", count,
                    label);
    return count == 1 ? waiting : NULL;
}

static void send_label(const Scanner *scanner, Line *line, const char *label) {
    Slot *slot = find_recipient(line, label);
    if (!slot)
        return;
    json_auto_t *parameters = must_have(json_pack("{s:s}", "port", slot->name));
    Error error;
    if (!parameter_set(parameters, "serial", label))
        line_notify(line, "'%s' is not UTF-8; check the scanner's keyboard layout.", label);
    else if (connection_call(scanner->socket_path, "Flash", parameters, false, &slot->flash,
                             &error) < 0)
        line_notify(line, "'%s' was not used: %s", label, error.text);
    else
        line_notify(line, "'%s' goes to %s.", label, slot->name);
}

static void finish_scan(Scanner *scanner, Line *line) {
    while (scanner->length > 0 && scanner->typed[scanner->length - 1] == ' ')
        scanner->typed[--scanner->length] = '\0';
    const char *text = scanner->typed + strspn(scanner->typed, " ");
    const Slot *named = find_named(line, text);
    if (scanner->is_spoiled) {
        line_notify(line, "A label is text of at most %d bytes; that scan was not used.",
                    LABEL_MAX_LENGTH);
    } else if (named) {
        free(line->chosen);
        line->chosen = xstrdup(named->name);
        line_notify(line, "Now scan the label for %s.", named->name);
    } else if (*text && !line->is_online) {
        line_notify(line, "edidd is away; '%s' was not used.", text);
    } else if (*text) {
        send_label(scanner, line, text);
    }
    scanner_reset(scanner);
}

void scanner_reset(Scanner *scanner) {
    *scanner = (Scanner){.socket_path = scanner->socket_path};
}

static void erase_character(Scanner *scanner) {
    while (scanner->length > 0 && (scanner->typed[--scanner->length] & 0xC0) == 0x80)
        continue;
    scanner->typed[scanner->length] = '\0';
}

void scanner_press(Scanner *scanner, Line *line, char key) {
    if (key == '\n' || key == '\r' || key == '\t') {
        finish_scan(scanner, line);
    } else if (key == '\b' || key == DELETE) {
        erase_character(scanner);
    } else if (key == ESCAPE) {
        scanner_reset(scanner);
        free(TAKE(line->chosen));
        line_notify(line, "%s", "");
    } else if (key == '\0' || scanner->length == LABEL_MAX_LENGTH) {
        scanner->is_spoiled = true;
    } else {
        scanner->typed[scanner->length++] = key;
        scanner->typed[scanner->length] = '\0';
    }
}

void scanner_take_answer(Line *line, Slot *slot) {
    AUTO_REPLY Reply reply = {0};
    Error error;
    int r = connection_receive(slot->flash, &error);
    if (r >= 0)
        r = connection_next(slot->flash, &reply, &error);
    if (r == 0)
        return;
    connection_free(TAKE(slot->flash));

    const json_t *job = json_object_get(reply.parameters, "job");
    if (reply.error)
        reply_explain(&reply, &error);
    if (r < 0 || reply.error)
        line_notify(line, "%s: %s", slot->name, error.text);
    else if (result_exit_code(json_get_text(job, "result")) != EXIT_OK)
        line_notify(line, "%s: %s", slot->name, json_get_text_or(job, "message", "the job failed"));
}
