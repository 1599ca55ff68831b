#include "daemon/system/process.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/base/file.h"

enum {
    WAIT_STEP_MS = 2
};

static int spawn(char *const *arguments, char *const *environment, pid_t *ret) {
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);

    /* The daemon blocks and ignores signals that the program must get. */
    sigset_t none;
    sigset_t all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                              POSIX_SPAWN_SETPGROUP);

    int code = posix_spawnp(ret, arguments[0], &files, &attributes, arguments, environment);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return -code;
}

static bool exits_by(pid_t child, Micros deadline, int *ret_status) {
    /* Where the kernel has no pidfd, poll() only sleeps. */
    AUTO_CLOSE int handle = (int)syscall(SYS_pidfd_open, child, 0);
    while (waitpid(child, ret_status, WNOHANG) == 0) {
        Micros now = clock_monotonic();
        if (now >= deadline)
            return false;
        poll(&(struct pollfd){.fd = handle, .events = POLLIN}, 1,
             handle < 0 ? WAIT_STEP_MS : (int)((deadline - now) / MILLIS) + 1);
    }
    return true;
}

int process_run(char *const *arguments, char *const *environment, Micros limit, Error *error) {
    pid_t child = 0;
    int r = spawn(arguments, environment, &child);
    if (r < 0)
        return error_set(error, r, "cannot run %s: %s", arguments[0], strerror(-r));
    int status = -1;
    if (!exits_by(child, clock_monotonic() + limit, &status)) {
        kill(-child, SIGKILL);
        kill(child, SIGKILL);
        waitpid(child, &status, 0);
        return error_set(error, -ETIMEDOUT, "%s timed out after %ju ms and was killed",
                         arguments[0], (uintmax_t)(limit / MILLIS));
    }
    if (!WIFEXITED(status))
        return error_set(error, -ECANCELED, "%s died of signal %d", arguments[0], WTERMSIG(status));
    if (WEXITSTATUS(status) != 0)
        return error_set(error, -ECANCELED, "%s exited with status %d", arguments[0],
                         WEXITSTATUS(status));
    return 0;
}
