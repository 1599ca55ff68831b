/* Turns a udev monitor's netlink socket into a datagram socket in the machine's folder udev. */
#include <linux/netlink.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "tests/preload/preload.h"

enum {
    GROUP_UDEV = 2
};

int fake_socket(int domain, int type, int protocol) REPLACES("socket");
int fake_bind(int fd, const struct sockaddr *address, socklen_t size) REPLACES("bind");
ssize_t fake_recvmsg(int fd, struct msghdr *message, int flags) REPLACES("recvmsg");

static _Atomic bool monitors[DESCRIPTORS_MAX];

static bool is_monitor(int fd) {
    return fd >= 0 && fd < DESCRIPTORS_MAX && monitors[fd];
}

void udev_forget(int fd) {
    if (is_monitor(fd))
        monitors[fd] = false;
}

int fake_socket(int domain, int type, int protocol) {
    if (domain != AF_NETLINK || protocol != NETLINK_KOBJECT_UEVENT)
        return NEXT(socket)(domain, type, protocol);
    int fd = NEXT(socket)(AF_UNIX, SOCK_DGRAM | (type & (SOCK_CLOEXEC | SOCK_NONBLOCK)), 0);
    if (fd >= 0 && fd < DESCRIPTORS_MAX)
        monitors[fd] = true;
    return fd;
}

int fake_bind(int fd, const struct sockaddr *address, socklen_t size) {
    if (!is_monitor(fd))
        return NEXT(bind)(fd, address, size);
    struct sockaddr_un local = {.sun_family = AF_UNIX};
    snprintf(local.sun_path, sizeof(local.sun_path), "%s/udev/%d-%d", machine_root(), getpid(), fd);
    return NEXT(bind)(fd, (struct sockaddr *)&local, sizeof(local));
}

/* libsystemd believes only what root sends to udev's group. */
ssize_t fake_recvmsg(int fd, struct msghdr *message, int flags) {
    ssize_t size = NEXT(recvmsg)(fd, message, flags);
    if (size < 0 || !is_monitor(fd))
        return size;
    struct sockaddr_nl sender = {.nl_family = AF_NETLINK, .nl_pid = 1, .nl_groups = GROUP_UDEV};
    if (message->msg_name) {
        memcpy(message->msg_name, &sender, sizeof(sender));
        message->msg_namelen = sizeof(sender);
    }
    struct cmsghdr *control = CMSG_FIRSTHDR(message);
    if (control && control->cmsg_type == SCM_CREDENTIALS)
        memcpy(CMSG_DATA(control), &(struct ucred){.pid = 1}, sizeof(struct ucred));
    return size;
}
