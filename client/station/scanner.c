#include "client/station/scanner.h"

#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/json.h"
#include "lib/base/text.h"

enum {
    ESCAPE = 0x1B,
    DELETE = 0x7F
};

/* Code 39 has no lower case, so the case of a fixture's name cannot matter. */
static Fixture *find_named(const Line *line, const char *text) {
    Fixture *exact = line_find(line, text);
    for (size_t i = 0; !exact && i < line->count; i++)
        if (strcasecmp(line->fixtures[i].name, text) == 0)
            return &line->fixtures[i];
    return exact;
}

/* A label never goes to a fixture that the operator may not have meant. */
static Fixture *find_recipient(Line *line, const char *label) {
    AUTO_FREE char *chosen = TAKE(line->chosen);
    if (chosen) {
        Fixture *fixture = line_find(line, chosen);
        if (fixture && fixture_wants_label(fixture))
            return fixture;
        line_notify(line, "%s is not waiting for a label; '%s' was not used.", chosen, label);
        return NULL;
    }
    Fixture *waiting = NULL;
    size_t count = 0;
    for (size_t i = 0; i < line->count; i++)
        if (fixture_wants_label(&line->fixtures[i])) {
            waiting = &line->fixtures[i];
            count++;
        }
    if (count == 0)
        line_notify(line, "No fixture is waiting for a label; '%s' was not used.", label);
    else if (count > 1)
        line_notify(line, "%zu fixtures are waiting: scan the fixture's name, then '%s' again.",
                    count, label);
    return count == 1 ? waiting : NULL;
}

static void send_label(const Scanner *scanner, Line *line, const char *label) {
    Fixture *fixture = find_recipient(line, label);
    if (!fixture)
        return;
    json_auto_t *parameters = must_have(json_pack("{s:s}", "port", fixture->name));
    Error error;
    if (!parameter_set(parameters, "serial", label))
        line_notify(line, "'%s' is not UTF-8; check the scanner's keyboard layout.", label);
    else if (connection_call(scanner->socket_path, "Flash", parameters, false, &fixture->flash,
                             &error) < 0)
        line_notify(line, "'%s' was not used: %s", label, error.text);
    else
        line_notify(line, "'%s' goes to %s.", label, fixture->name);
}

static void finish_scan(Scanner *scanner, Line *line) {
    while (scanner->length > 0 && scanner->typed[scanner->length - 1] == ' ')
        scanner->typed[--scanner->length] = '\0';
    const char *text = scanner->typed + strspn(scanner->typed, " ");
    const Fixture *named = find_named(line, text);
    if (scanner->is_spoiled) {
        line_notify(line, "A label is text of at most %d bytes; that scan was not used.",
                    LABEL_MAX_LENGTH);
    } else if (named) {
        free(line->chosen);
        line->chosen = xstrdup(named->name);
        line_notify(line, "Now scan the label for %s.", named->name);
    } else if (*text && !line->is_online) {
        line_notify(line, "edidd is not connected; '%s' was not used.", text);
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

void scanner_take_answer(Line *line, Fixture *fixture) {
    AUTO_REPLY Reply reply = {0};
    Error error;
    int r = connection_receive(fixture->flash, &error);
    if (r >= 0)
        r = connection_next(fixture->flash, &reply, &error);
    if (r == 0)
        return;
    connection_free(TAKE(fixture->flash));

    const json_t *job = json_object_get(reply.parameters, "job");
    if (reply.error)
        reply_explain(&reply, &error);
    if (r < 0 || reply.error)
        line_notify(line, "%s: %s", fixture->name, error.text);
    else if (result_exit_code(json_get_text(job, "result")) != EXIT_OK)
        line_notify(line, "%s: %s", fixture->name,
                    json_get_text_or(job, "message", "the job failed"));
}
