#include "client/io/replace.h"

#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/alloc.h"
#include "lib/base/file.h"

bool file_is_stdout(const char *path) {
    struct stat file;
    struct stat output;
    return stat(path, &file) == 0 && fstat(STDOUT_FILENO, &output) == 0 &&
           file.st_dev == output.st_dev && file.st_ino == output.st_ino;
}

/* Unlike realpath(), this also follows a link to a file that does not exist yet. */
static char *follow_links(const char *path) {
    enum {
        MAX_LINKS = 40
    };
    char *current = xstrdup(path);
    char target[PATH_MAX];
    ssize_t length = 0;
    for (int i = 0; i < MAX_LINKS && (length = readlink(current, target, PATH_MAX - 1)) > 0; i++) {
        target[length] = '\0';
        AUTO_FREE char *link = current;
        current = path_beside(link, target);
    }
    return current;
}

static int write_in_place(const char *path, Bytes contents) {
    AUTO_CLOSE int fd = open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
    return fd < 0 ? negative_errno() : file_write_all(fd, contents.data, contents.size);
}

static int fill(int fd, const struct stat *old, Bytes contents) {
    mode_t mask = umask(0);
    umask(mask);
    /* Only root may give a file away, and some file systems have no modes: neither is a failure. */
    if (old)
        (void)!fchown(fd, old->st_uid, old->st_gid);
    (void)fchmod(fd, old ? old->st_mode & 0777 : 0666 & ~mask);
    int r = file_write_all(fd, contents.data, contents.size);
    return r >= 0 && fsync(fd) < 0 ? negative_errno() : r;
}

int file_replace(const char *path, Bytes contents) {
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (!exists && errno != ENOENT)
        return negative_errno();
    if (exists && !S_ISREG(old.st_mode))
        return write_in_place(path, contents);
    /* A rename would get past the file's own write protection. */
    if (exists && access(path, W_OK) < 0)
        return negative_errno();

    /* A file size limit should be an error, and not an exit that leaves the temporary file. */
    signal(SIGXFSZ, SIG_IGN);
    AUTO_FREE char *target = follow_links(path);
    AUTO_FREE char *temporary = path_beside(target, ".edidctl-XXXXXX");
    AUTO_CLOSE int fd = mkostemp(temporary, O_CLOEXEC);
    if (fd < 0)
        return negative_errno();
    int r = fill(fd, exists ? &old : NULL, contents);
    if (r >= 0 && rename(temporary, target) < 0)
        r = negative_errno();
    if (r < 0)
        unlink(temporary);
    return r;
}
