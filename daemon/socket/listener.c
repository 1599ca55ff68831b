#include "daemon/socket/listener.h"

#include <fcntl.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "lib/base/alloc.h"
#include "lib/base/file.h"

static int unix_socket(void) {
    return socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
}

static int remove_stale(const struct sockaddr_un *address, Error *error) {
    const char *path = address->sun_path;
    struct stat status;
    if (lstat(path, &status) < 0)
        return 0;
    if (!S_ISSOCK(status.st_mode))
        return error_set(error, -EEXIST, "%s is there and is no socket; choose another --socket",
                         path);
    AUTO_CLOSE int probe = unix_socket();
    if (connect(probe, (const struct sockaddr *)address, sizeof(*address)) == 0 || errno == EAGAIN)
        return error_set(error, -EADDRINUSE,
                         "another edidd is listening on %s; stop it, or choose another --socket",
                         path);
    unlink(path);
    return 0;
}

static int listen_at(const char *path, Listener *ret, Error *error) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!*path || strlen(path) >= sizeof(address.sun_path))
        return error_set(error, -ENAMETOOLONG,
                         "a socket's path takes 1 to %zu bytes; choose "
                         "another --socket",
                         sizeof(address.sun_path) - 1);
    memcpy(address.sun_path, path, strlen(path));
    int r = remove_stale(&address, error);
    if (r < 0)
        return r;
    AUTO_FREE char *folder = path_beside(path, "");
    ret->fd = unix_socket();
    /* Permission is checked for each call, by the caller's credentials. */
    mode_t mask = umask(0);
    mkdir(folder, 0755);
    umask(0111);
    r = bind(ret->fd, (const struct sockaddr *)&address, sizeof(address));
    umask(mask);
    if (r < 0 || listen(ret->fd, SOMAXCONN) < 0)
        return error_set(error, -EIO,
                         "cannot listen on %s: %s; run as root, or choose another "
                         "--socket",
                         path, strerror(errno));
    ret->own_path = path;
    return 0;
}

int listener_open(const char *path, Listener *ret, Error *error) {
    int count = sd_listen_fds(true);
    if (count <= 0)
        return listen_at(path, ret, error);
    if (count > 1 || sd_is_socket_unix(SD_LISTEN_FDS_START, SOCK_STREAM, true, NULL, 0) <= 0)
        return error_set(error, -EINVAL,
                         "systemd must pass one listening Unix socket; give "
                         "edidd.socket a single ListenStream= path");
    fcntl(SD_LISTEN_FDS_START, F_SETFL, fcntl(SD_LISTEN_FDS_START, F_GETFL) | O_NONBLOCK);
    *ret = (Listener){SD_LISTEN_FDS_START, NULL};
    return 0;
}

void listener_close(Listener *listener) {
    if (listener->own_path)
        unlink(listener->own_path);
    closep(&listener->fd);
}
