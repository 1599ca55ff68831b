#include "daemon/socket/peer.h"

#include <sys/socket.h>

#include "lib/base/alloc.h"
#include "lib/base/error.h"

int peer_identify(int fd, Peer *ret) {
    struct ucred credentials;
    socklen_t size = sizeof(credentials);
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &credentials, &size) < 0)
        return negative_errno();
    /* With no room, it says how much it needs. */
    size = 0;
    getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, NULL, &size);
    gid_t *groups = xcalloc(size / sizeof(gid_t) + 1, sizeof(gid_t));
    if (size > 0 && getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, groups + 1, &size) < 0)
        size = 0;
    groups[0] = credentials.gid;
    *ret = (Peer){credentials.pid, credentials.uid, groups, size / sizeof(gid_t) + 1};
    return 0;
}

bool peer_is_in_group(const Peer *peer, gid_t group) {
    for (size_t i = 0; i < peer->group_count; i++)
        if (peer->groups[i] == group)
            return true;
    return false;
}
