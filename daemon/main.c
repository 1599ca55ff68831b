#include <getopt.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "daemon/api/api.h"
#include "daemon/manager.h"
#include "daemon/sim/sim_file.h"
#include "daemon/socket/listener.h"
#include "daemon/socket/server.h"
#include "daemon/system/log.h"
#include "lib/base/alloc.h"
#include "lib/base/file.h"
#include "lib/base/text.h"
#include "lib/protocol/varlink.h"

#ifndef SYSCONFDIR
#define SYSCONFDIR "/etc"
#endif
#define DEFAULT_CONFIG SYSCONFDIR "/edidd/edidd.conf"
#define DEFAULT_STATE_DIR "/var/lib/edidd"

/* Clients wait for the first look at every port, but not for a bus that hangs. */
#define FIRST_LOOK_PATIENCE (2 * SECONDS)
/* A lone command has no second chance to find a port by its connector. */
#define STANDALONE_PATIENCE (20 * SECONDS)

enum {
    OPEN_FILES_WANTED = 4096,
    PROCEED = -1
};

typedef struct Arguments {
    ManagerPaths paths;
    const char *socket;
    bool only_checks, is_standalone;
} Arguments;

typedef struct Service {
    Manager *manager;
    Server *server;
    Timer patience;
    bool is_ready, is_stopping;
} Service;

static void print_help(void) {
    puts("Usage: edidd [--config FILE] [--socket PATH] [--state-dir DIR] [--simulate FILE] "
         "[--check]\n\n"
         "Watches I2C buses for display panels, verifies their EDID and rewrites it on request.\n\n"
         "  --config FILE    the configuration (" DEFAULT_CONFIG ")\n"
         "  --socket PATH    where edidctl finds it (" DEFAULT_SOCKET ")\n"
         "  --state-dir DIR  backups, serials and history (" DEFAULT_STATE_DIR ")\n"
         "  --simulate FILE  replace every real bus with the simulated ones in FILE\n"
         "  --check          validate the configuration and profiles, and exit\n"
         "  --standalone     serve one command; 'edidctl --standalone' starts it so\n"
         "  --help, --version");
}

static int parse_arguments(int argc, char **argv, Arguments *ret) {
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"socket", required_argument, NULL, 's'},
        {"state-dir", required_argument, NULL, 'd'},
        {"simulate", required_argument, NULL, 'm'},
        {"check", no_argument, NULL, 'k'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {"standalone", no_argument, NULL, 'a'},
        {0},
    };
    *ret = (Arguments){{DEFAULT_CONFIG, DEFAULT_STATE_DIR, NULL, false}, .socket = DEFAULT_SOCKET};
    int option = 0;
    while ((option = getopt_long(argc, argv, "h", options, NULL)) > 0 && option != '?') {
        if (option == 'h' || option == 'V') {
            option == 'h' ? print_help() : (void)puts(PACKAGE_STRING);
            return EXIT_OK;
        }
        ret->only_checks |= option == 'k';
        ret->is_standalone |= option == 'a';
        if (option == 'c')
            ret->paths.config = optarg;
        else if (option == 's')
            ret->socket = optarg;
        else if (option == 'd')
            ret->paths.state_dir = optarg;
        else if (option == 'm')
            ret->paths.simulation = optarg;
    }
    if (option != '?' && optind == argc)
        return PROCEED;
    log_line(LOG_ERR, "%ssee 'edidd --help'", option == '?' ? "" : "it takes only options; ");
    return EXIT_USAGE;
}

static char *absolute_path(const char *path) {
    AUTO_FREE char *here = path[0] == '/' ? NULL : get_current_dir_name();
    return here ? xasprintf("%s/%s", here, path) : xstrdup(path);
}

static int check_only(const ManagerPaths *paths, Error *error) {
    CLEANUP(config_unrefp) Config *config = NULL;
    CLEANUP(sim_buses_free) BusList buses = {0};
    int r = config_load(paths->config, paths->config_may_be_absent, &config, error);
    if (r >= 0 && paths->simulation)
        r = sim_file_load(paths->simulation, &buses, error);
    if (r >= 0)
        printf("The configuration is valid: %zu port%s, %zu profile%s.\n", config->port_count,
               config->port_count == 1 ? "" : "s", config->profiles.count,
               config->profiles.count == 1 ? "" : "s");
    return r;
}

static void set_up_process(void) {
    /* A full disk or a vanished reader must come back as an error, not end a job. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGCHLD, SIG_DFL);
    /* Otherwise each worker gets a heap of its own, and large buffers are never given back. */
    mallopt(M_ARENA_MAX, 2);
    mallopt(M_MMAP_THRESHOLD, 128 * 1024);
    /* Else the heap shrinks after each commit, and the next one pays for the page faults. */
    mallopt(M_TRIM_THRESHOLD, 512 * 1024);
    /* Its statistics take one lock for each allocation. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, false);
    json_object_seed(0);
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = MAX(files.rlim_cur, MIN(files.rlim_max, OPEN_FILES_WANTED));
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

/* The edidctl at the other end of standard input waits for one line: why edidd cannot start, or
 * an empty one. */
static void tell_parent(const char *line) {
    dprintf(STDIN_FILENO, "%s\n", line);
}

static void become_ready(void *context) {
    Service *service = context;
    service->is_ready = true;
    timer_stop(&service->patience);
    server_start(service->server);
    if (service->manager->ports.is_standalone)
        tell_parent("");
    sd_notify(false, "READY=1");
}

static void begin_stop(Service *service) {
    if (service->is_stopping)
        return;
    service->is_stopping = true;
    sd_notify(false, "STOPPING=1");
    timer_stop(&service->patience);
    server_stop(service->server);
    manager_stop(service->manager);
}

/* However edidctl has ended, a job is finished first. */
static int on_parent_gone(sd_event_source *source, UNUSED int fd, UNUSED uint32_t events,
                          void *context) {
    begin_stop(context);
    return sd_event_source_set_enabled(source, SD_EVENT_OFF);
}

static int on_signal(UNUSED sd_event_source *source, const struct signalfd_siginfo *signal_info,
                     void *context) {
    Service *service = context;
    if (service->is_stopping)
        return 0;
    if (signal_info->ssi_signo == SIGHUP) {
        Error logged;
        sd_notify(false, "RELOADING=1");
        manager_reload(service->manager, &logged);
        sd_notify(false, "READY=1");
        return 0;
    }
    begin_stop(service);
    return 0;
}

static int run_loop(sd_event *event, Service *service) {
    Manager *manager = service->manager;
    /* This may wait for a locked store, which must not use up the ports' time. */
    manager_start(manager);
    timer_start(&service->patience, event,
                manager->ports.is_standalone ? STANDALONE_PATIENCE : FIRST_LOOK_PATIENCE,
                become_ready, service);
    for (bool was_idle = false;;) {
        bool is_idle = workers_are_idle(manager->workers);
        if (service->is_stopping && is_idle)
            return 0;
        if (!service->is_ready && !service->is_stopping && ports_are_all_seen(&manager->ports))
            become_ready(service);
        if (is_idle && !was_idle)
            malloc_trim(0);
        was_idle = is_idle;
        int r = sd_event_run(event, UINT64_MAX);
        if (r < 0)
            return r;
    }
}

static int serve(const Arguments *arguments, Error *error) {
    static const int signals[] = {SIGTERM, SIGINT, SIGHUP};
    Service service = {0};
    CLEANUP(sd_event_unrefp) sd_event *event = NULL;
    int r = sd_event_new(&event);
    for (size_t i = 0; r >= 0 && i < ARRAY_SIZE(signals); i++)
        r = sd_event_add_signal(event, NULL, signals[i] | SD_EVENT_SIGNAL_PROCMASK, on_signal,
                                &service);
    if (r >= 0 && arguments->is_standalone)
        r = sd_event_add_io(event, NULL, STDIN_FILENO, EPOLLIN, on_parent_gone, &service);
    if (r >= 0)
        r = sd_event_set_watchdog(event, true);
    if (r < 0)
        return error_set(error, r, "cannot set up the event loop: %s", strerror(-r));

    CLEANUP(listener_close) Listener listener = {.fd = -1};
    CLEANUP(manager_freep) Manager *manager = NULL;
    r = manager_new(event, arguments->paths, &manager, error);
    if (r >= 0)
        r = listener_open(arguments->socket, &listener, error);
    if (r < 0)
        return r;
    CLEANUP(api_server_freep) Server *server = api_server_new(manager);
    server_set_listener(server, listener.fd);
    manager->ports.is_standalone = arguments->is_standalone;
    service.server = server;
    service.manager = manager;
    r = run_loop(event, &service);
    if (r < 0) {
        /* Workers still run, so nothing may be freed. The store recovers their jobs. */
        log_line(LOG_CRIT, "the event loop failed: %s", strerror(-r));
        _exit(EXIT_ERROR);
    }
    return 0;
}

int main(int argc, char **argv) {
    Arguments arguments;
    int code = parse_arguments(argc, argv, &arguments);
    if (code != PROCEED)
        return code;
    set_up_process();
    /* Only one that was never there: a reload must not drop read_only along with a lost file. */
    arguments.paths.config_may_be_absent =
        (arguments.is_standalone || streq(arguments.paths.config, DEFAULT_CONFIG)) &&
        access(arguments.paths.config, F_OK) < 0;
    AUTO_FREE char *config = absolute_path(arguments.paths.config);
    AUTO_FREE char *state_dir = absolute_path(arguments.paths.state_dir);
    arguments.paths.config = config;
    arguments.paths.state_dir = state_dir;
    log_open(arguments.paths.simulation || arguments.is_standalone);

    Error error;
    int r =
        arguments.only_checks ? check_only(&arguments.paths, &error) : serve(&arguments, &error);
    if (r < 0)
        log_line(LOG_ERR, "%s", error.text);
    if (r == -EBUSY && arguments.is_standalone)
        error_format(
            &error,
            "another edidd is using %s; wait for its command to end, or name another folder",
            state_dir);
    if (r < 0 && arguments.is_standalone)
        tell_parent(error.text);
    /* edidctl made the socket's folder, and may have been killed since. */
    AUTO_FREE char *folder = path_beside(arguments.socket, "");
    if (arguments.is_standalone)
        rmdir(folder);
    return r < 0 ? EXIT_ERROR : EXIT_OK;
}
