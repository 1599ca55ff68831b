#include "daemon/system/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "daemon/system/strings.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

static bool stderr_is_journal;
static bool uses_journal;

void log_open(bool simulated) {
    struct stat status;
    if (fstat(STDERR_FILENO, &status) == 0) {
        AUTO_FREE char *stream =
            xasprintf("%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
        stderr_is_journal = streq(getenv("JOURNAL_STREAM"), stream);
    }
    uses_journal = stderr_is_journal || !simulated;
}

void log_line(int priority, const char *format, ...) {
    char line[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof(line), format, arguments);
    va_end(arguments);
    AUTO_FREE char *safe = printable(line);
    if (stderr_is_journal)
        fprintf(stderr, "<%d>%s\n", priority, safe);
    else
        fprintf(stderr, "edidd: %s\n", safe);
}

static bool send_to_journal(int priority, const char *message_id, const json_t *facts,
                            const char *message) {
    AUTO_STRINGS Strings fields = {0};
    AUTO_FREE char *safe = printable(message);
    strings_add(&fields, xasprintf("MESSAGE=%s", safe));
    strings_add(&fields, xasprintf("MESSAGE_ID=%s", message_id));
    strings_add(&fields, xasprintf("PRIORITY=%d", priority));
    strings_add(&fields, xstrdup("SYSLOG_IDENTIFIER=edidd"));
    strings_add_facts(&fields, facts, false);
    AUTO_FREE struct iovec *vector = xcalloc(fields.count, sizeof(struct iovec));
    for (size_t i = 0; i < fields.count; i++)
        vector[i] = (struct iovec){fields.items[i], strlen(fields.items[i])};
    return sd_journal_sendv(vector, (int)fields.count) >= 0;
}

void log_entry(int priority, const char *message_id, const json_t *facts, const char *message) {
    bool sent = uses_journal && send_to_journal(priority, message_id, facts, message);
    if (!sent || !stderr_is_journal)
        log_line(priority, "%s", message);
}
