/* Who is calling, as the kernel says. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

typedef struct Peer {
    pid_t pid;
    uid_t uid;
    gid_t *groups; /* the primary one too */
    size_t group_count;
} Peer;

int peer_identify(int fd, Peer *ret);
bool peer_is_in_group(const Peer *peer, gid_t group);
