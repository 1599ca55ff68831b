#include "lib/protocol/exchange.h"

#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

#include "lib/base/text.h"

int64_t deadline_in(int64_t seconds) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (now.tv_sec + seconds) * 1000 + now.tv_nsec / 1000000;
}

int await_fd(int fd, short events, int64_t deadline) {
    for (;;) {
        int64_t left = deadline - deadline_in(0);
        int r = left > 0 ? poll(&(struct pollfd){fd, events, 0}, 1, (int)left) : 0;
        if (r >= 0 || errno != EINTR)
            return r > 0 ? 0 : -ETIMEDOUT;
    }
}

int exchange_send(int fd, const char *message, int64_t deadline, Error *error) {
    for (size_t sent = 0, size = strlen(message) + 1; sent < size;) {
        if (await_fd(fd, POLLOUT, deadline) < 0)
            return error_set(error, -ETIMEDOUT, "it does not answer");
        ssize_t length = send(fd, message + sent, size - sent, MSG_NOSIGNAL | MSG_DONTWAIT);
        if (length < 0 && errno != EAGAIN && errno != EINTR)
            return error_set(error, -ECONNRESET, "it has hung up");
        sent += (size_t)MAX(length, 0);
    }
    return 0;
}

int exchange_receive(int fd, int64_t deadline, char **ret, Error *error) {
    AUTO_TEXT Text received = {0};
    for (const char *end = NULL; !end;) {
        char part[16384];
        if (await_fd(fd, POLLIN, deadline) < 0)
            return error_set(error, -ETIMEDOUT, "it does not answer");
        ssize_t length = recv(fd, part, sizeof(part), MSG_DONTWAIT);
        if (length < 0 && (errno == EAGAIN || errno == EINTR))
            continue;
        if (length <= 0)
            return error_set(error, -ECONNRESET, "it has hung up");
        end = memchr(part, '\0', (size_t)length);
        text_add(&received, part, end ? (size_t)(end - part) + 1 : (size_t)length);
        if (received.length > EXCHANGE_MAX_SIZE)
            return error_set(error, -E2BIG, "the message is longer than 8 MiB");
    }
    *ret = TAKE(received.data);
    return 0;
}

int exchange_parse(const char *message, json_t **ret, Error *error) {
    return varlink_parse_reply((Bytes){(uint8_t *)message, strlen(message) + 1}, ret, error);
}
