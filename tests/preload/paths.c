#include <alloca.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "tests/preload/preload.h"

#define NODE_PREFIX "/dev/i2c-"
#define GPIO_PREFIX "/dev/gpiochip"
#define MOVED(directory, path) moved((directory), (path), alloca(PATH_MAX))

int fake_open(const char *path, int flags, ...) REPLACES("open");
int fake_openat(int directory, const char *path, int flags, ...) REPLACES("openat");
int fake_close(int fd) REPLACES("close");
FILE *fake_fopen(const char *path, const char *mode) REPLACES("fopen");
DIR *fake_opendir(const char *path) REPLACES("opendir");
int fake_access(const char *path, int mode) REPLACES("access");
int fake_faccessat(int directory, const char *path, int mode, int flags) REPLACES("faccessat");
int fake_stat(const char *path, struct stat *status) REPLACES("stat");
int fake_stat64(const char *path, struct stat64 *status) REPLACES("stat64");
int fake_lstat(const char *path, struct stat64 *status) REPLACES("lstat64");
ssize_t fake_readlink(const char *path, char *target, size_t size) REPLACES("readlink");
ssize_t fake_readlinkat(int directory, const char *path, char *target, size_t size)
    REPLACES("readlinkat");
ssize_t fake_sendmsg(int fd, const struct msghdr *message, int flags) REPLACES("sendmsg");

const char *machine_root(void) {
    static const char *_Atomic root;
    if (!root)
        root = getenv("EDIDD_TEST_MACHINE");
    return root ? root : "/nonexistent";
}

static bool is_root_directory(int directory) {
    struct stat given;
    struct stat root;
    return fstat(directory, &given) == 0 && fstatat(AT_FDCWD, "/", &root, 0) == 0 &&
           given.st_dev == root.st_dev && given.st_ino == root.st_ino;
}

static bool is_under(const char *path, const char *prefix) {
    return strncmp(path, prefix, strlen(prefix)) == 0;
}

static const char *moved(int directory, const char *path, char buffer[PATH_MAX]) {
    /* libsystemd resolves a path one component at a time. */
    if (strcmp(path, "sys") == 0 && is_root_directory(directory))
        path = "/sys";
    if (strcmp(path, "/sys") != 0 && !is_under(path, "/sys/") && !is_under(path, "/dev/i2c") &&
        !is_under(path, GPIO_PREFIX) && !is_under(path, "/run/systemd/") &&
        !is_under(path, "/lib/firmware/"))
        return path;
    /* The benchmark counts this as the daemon's time, so it does without snprintf(). */
    if (strlen(machine_root()) + strlen(path) >= PATH_MAX)
        return "";
    stpcpy(stpcpy(buffer, machine_root()), path);
    return buffer;
}

static int open_moved(int directory, const char *path, int flags, va_list rest) {
    bool creates = (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE;
    const char *real_path = MOVED(directory, path);
    int fd = NEXT(openat64)(directory, real_path, flags, creates ? va_arg(rest, mode_t) : 0);
    if (fd >= 0 && is_under(path, GPIO_PREFIX))
        return gpio_adopt(fd, (unsigned)strtoul(path + strlen(GPIO_PREFIX), NULL, 10));
    if (fd < 0 || !is_under(path, NODE_PREFIX))
        return fd;
    return node_adopt(fd, (unsigned)strtoul(path + strlen(NODE_PREFIX), NULL, 10), real_path);
}

int fake_open(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int fd = open_moved(AT_FDCWD, path, flags, rest);
    va_end(rest);
    return fd;
}

int fake_openat(int directory, const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int fd = open_moved(directory, path, flags, rest);
    va_end(rest);
    return fd;
}

int fake_close(int fd) {
    node_forget(fd);
    gpio_forget(fd);
    udev_forget(fd);
    return NEXT(close)(fd);
}

FILE *fake_fopen(const char *path, const char *mode) {
    return NEXT(fopen64)(MOVED(AT_FDCWD, path), mode);
}

DIR *fake_opendir(const char *path) {
    return NEXT(opendir)(MOVED(AT_FDCWD, path));
}

int fake_access(const char *path, int mode) {
    return NEXT(access)(MOVED(AT_FDCWD, path), mode);
}

int fake_faccessat(int directory, const char *path, int mode, int flags) {
    return NEXT(faccessat)(directory, MOVED(directory, path), mode, flags);
}

int fake_stat(const char *path, struct stat *status) {
    return NEXT(stat)(MOVED(AT_FDCWD, path), status);
}

int fake_stat64(const char *path, struct stat64 *status) {
    return NEXT(stat64)(MOVED(AT_FDCWD, path), status);
}

int fake_lstat(const char *path, struct stat64 *status) {
    return NEXT(lstat64)(MOVED(AT_FDCWD, path), status);
}

ssize_t fake_readlink(const char *path, char *target, size_t size) {
    return NEXT(readlink)(MOVED(AT_FDCWD, path), target, size);
}

ssize_t fake_readlinkat(int directory, const char *path, char *target, size_t size) {
    return NEXT(readlinkat)(directory, MOVED(directory, path), target, size);
}

/* Made-up jobs do not belong in the host's journal. */
ssize_t fake_sendmsg(int fd, const struct msghdr *message, int flags) {
    const struct sockaddr_un *to = message->msg_name;
    if (!to || to->sun_family != AF_UNIX || !is_under(to->sun_path, "/run/systemd/"))
        return NEXT(sendmsg)(fd, message, flags);
    errno = ENOENT;
    return -1;
}

/* What large-file and fortified builds call instead. */
ALSO_REPLACES(open64, fake_open, "open");
ALSO_REPLACES(__open_2, fake_open, "open");
ALSO_REPLACES(__open64_2, fake_open, "open");
ALSO_REPLACES(openat64, fake_openat, "openat");
ALSO_REPLACES(__openat_2, fake_openat, "openat");
ALSO_REPLACES(__openat64_2, fake_openat, "openat");
ALSO_REPLACES(fopen64, fake_fopen, "fopen");
ALSO_REPLACES(__readlink_chk, fake_readlink, "readlink");
