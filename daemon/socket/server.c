#include "daemon/socket/server.h"

#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/socket/errors.h"
#include "lib/base/alloc.h"

#define ACCEPT_PAUSE (100 * MILLIS)

typedef enum Pool {
    POOL_ADMINS,
    POOL_OPERATORS,
    POOL_USERS,
    POOL_SAME_USER
} Pool;

static bool is_in_pool(const Call *call, Pool pool, const Call *newcomer) {
    return call != newcomer && call->came_as_admin == (pool == POOL_ADMINS) &&
           call->came_as_operator == (pool == POOL_OPERATORS) &&
           (pool != POOL_SAME_USER || call->peer.uid == newcomer->peer.uid);
}

static size_t count_of_process(const Server *server, pid_t pid) {
    size_t count = 0;
    const Call *call = NULL;
    TAILQ_FOREACH (call, &server->calls, link)
        count += call->peer.pid == pid;
    return count;
}

/* The oldest connection of the process that has the most, an idle one before one in use. Refusing
 * the newcomer instead would let one leaky script lock its user out. */
static Call *choose_victim(const Server *server, Pool pool, const Call *newcomer) {
    Call *victim = NULL;
    size_t worst = 0;
    pid_t counted = -1;
    size_t count = 0;
    Call *call = NULL;
    TAILQ_FOREACH (call, &server->calls, link) {
        if (!is_in_pool(call, pool, newcomer) || call->is_job)
            continue;
        if (call->peer.pid != counted)
            count = count_of_process(server, counted = call->peer.pid);
        size_t score = 2 * count + !call->is_open;
        if (score > worst) {
            worst = score;
            victim = call;
        }
    }
    return victim;
}

/* False when it was the newcomer that had to go. */
static bool make_room(Server *server, Pool pool, size_t limit, Call *newcomer) {
    size_t count = 0;
    const Call *call = NULL;
    TAILQ_FOREACH (call, &server->calls, link)
        count += is_in_pool(call, pool, newcomer);
    if (count < MIN(limit, server->pool_max))
        return true;
    Call *victim = choose_victim(server, pool, newcomer);
    bool newcomer_stays = victim != NULL;
    victim = victim ? victim : newcomer;
    if (victim->on_abandoned)
        TAKE(victim->on_abandoned)(victim->context);
    call_fail(victim, ERROR_BUSY, "too many connections, past the limit of %zu; close some",
              MIN(limit, server->pool_max));
    call_free(victim);
    return newcomer_stays;
}

void server_admit(Server *server, int fd) {
    Peer peer;
    if (peer_identify(fd, &peer) < 0) {
        close(fd);
        return;
    }
    Call *call = call_new(server, fd, peer);
    if (!call)
        return;
    call->came_as_admin = server->is_admin(server->context, &peer);
    call->came_as_operator =
        !call->came_as_admin && server->is_operator && server->is_operator(server->context, &peer);
    if (call->came_as_admin)
        make_room(server, POOL_ADMINS, CONNECTIONS_OF_ADMINS, call);
    else if (call->came_as_operator)
        make_room(server, POOL_OPERATORS, MIN(CONNECTIONS_OF_OPERATORS, server->pool_max / 4),
                  call);
    else if (make_room(server, POOL_SAME_USER, CONNECTIONS_PER_USER, call))
        make_room(server, POOL_USERS, CONNECTIONS_OF_USERS, call);
}

static void resume(void *context) {
    sd_event_source_set_enabled(((Server *)context)->source, SD_EVENT_ON);
}

static int on_connection(sd_event_source *source, int listener, UNUSED uint32_t events,
                         void *context) {
    Server *server = context;
    int fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (fd >= 0) {
        server_admit(server, fd);
    } else if (errno != EAGAIN && errno != ECONNABORTED) {
        /* Out of descriptors, most likely: trying again at once would spin. */
        sd_event_source_set_enabled(source, SD_EVENT_OFF);
        timer_start(&server->pause, server->event, ACCEPT_PAUSE, resume, server);
    }
    return 0;
}

static size_t greed(const Call *call) {
    size_t held = call->input.capacity + call->output.capacity;
    size_t rank = call->came_as_admin ? 0 : call->came_as_operator ? 1 : 2;
    return held > 0 ? held + rank * ALL_BUFFERS_MAX : 0;
}

void server_enforce_budget(Server *server) {
    while (server->buffered > ALL_BUFFERS_MAX) {
        Call *greediest = TAILQ_FIRST(&server->calls);
        Call *call = NULL;
        TAILQ_FOREACH (call, &server->calls, link)
            if (greed(call) > greed(greediest))
                greediest = call;
        call_break(greediest);
    }
}

Server *server_new(sd_event *event, CallHandler *dispatch, PeerTest *is_admin, void *context) {
    Server *server = NEW(Server);
    *server = (Server){event, dispatch, is_admin, .context = context, .listener = -1};
    TAILQ_INIT(&server->calls);
    struct rlimit files = {0};
    getrlimit(RLIMIT_NOFILE, &files);
    server->pool_max = (size_t)files.rlim_cur / 4;
    return server;
}

void server_set_listener(Server *server, int fd) {
    server->listener = fd;
}

void server_start(Server *server) {
    sd_event_add_io(server->event, &server->source, server->listener, EPOLLIN, on_connection,
                    server);
    must_have(server->source);
}

static void drop_calls(Server *server, bool drops_all) {
    for (Call *call = TAILQ_FIRST(&server->calls), *next; call; call = next) {
        next = TAILQ_NEXT(call, link);
        if (drops_all || !(call->is_job || call->is_watching))
            call_free(call);
    }
}

void server_stop(Server *server) {
    server->is_stopping = true;
    server->source = sd_event_source_disable_unref(server->source);
    timer_stop(&server->pause);
    drop_calls(server, false);
}

void server_free(Server *server) {
    if (!server)
        return;
    server_stop(server);
    drop_calls(server, true);
    free(server);
}
