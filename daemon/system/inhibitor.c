#include "daemon/system/inhibitor.h"

#include <fcntl.h>
#include <string.h>
#include <systemd/sd-bus.h>
#include <unistd.h>

#include "daemon/system/clock.h"
#include "daemon/system/log.h"
#include "lib/base/macro.h"

#define LOGIND_MARK "/run/systemd/seats"
#define LOGIND_PATIENCE (5 * SECONDS)

static void ask_logind(void *context) {
    Inhibitor *inhibitor = context;
    CLEANUP(sd_bus_flush_close_unrefp) sd_bus *bus = NULL;
    CLEANUP(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
    int fd = -1;
    int r = sd_bus_open_system(&bus);
    if (r >= 0)
        r = sd_bus_set_method_call_timeout(bus, LOGIND_PATIENCE);
    if (r >= 0)
        r = sd_bus_call_method(bus, "org.freedesktop.login1", "/org/freedesktop/login1",
                               "org.freedesktop.login1.Manager", "Inhibit", NULL, &reply, "ssss",
                               "sleep:shutdown", "edidd", "Writing an EDID", "delay");
    if (r >= 0)
        r = sd_bus_message_read(reply, "h", &fd);
    if (r < 0)
        log_line(LOG_WARNING, "logind will not hold off suspend for this job: %s", strerror(-r));
    inhibitor->lock = r < 0 ? -1 : fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
}

static void drop_if_unused(Inhibitor *inhibitor) {
    if (inhibitor->holders > 0 || inhibitor->is_asking || inhibitor->lock < 0)
        return;
    close(inhibitor->lock);
    inhibitor->lock = -1;
}

static void on_answer(void *context) {
    Inhibitor *inhibitor = context;
    inhibitor->is_asking = false;
    drop_if_unused(inhibitor);
}

void inhibitor_hold(Inhibitor *inhibitor) {
    if (inhibitor->holders++ > 0 || inhibitor->is_asking || !inhibitor->workers ||
        access(LOGIND_MARK, F_OK) < 0)
        return;
    inhibitor->is_asking = true;
    workers_submit(inhibitor->workers, "logind", ask_logind, on_answer, inhibitor);
}

void inhibitor_release(Inhibitor *inhibitor) {
    inhibitor->holders--;
    drop_if_unused(inhibitor);
}
