#include "daemon/system/relay.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "lib/base/alloc.h"
#include "lib/base/file.h"
#include "lib/base/text.h"

enum {
    /* Each costs a thread and a descriptor. */
    LINGERING_MAX = 64,
    UTF8_LENGTH_MAX = 4,
};

static atomic_uint lingering;

static void remember(Relay *relay, char byte) {
    if (byte == '\n' || byte == '\r') {
        relay->line_has_ended = true;
        return;
    }
    if (byte == '\0' || byte == '\t')
        byte = ' ';
    if (byte == ' ' && (relay->line_has_ended || relay->length == 0))
        return;
    if (TAKE(relay->line_has_ended))
        relay->length = 0;
    if (relay->length < RELAY_LINE_MAX)
        relay->line[relay->length++] = byte;
}

size_t relay_pass_on(Relay *relay) {
    char data[4096];
    ssize_t count = read(relay->fd, data, sizeof(data));
    if (count <= 0) {
        if (count == 0 || errno != EINTR) {
            close(relay->fd);
            relay->fd = -1;
        }
        return 0;
    }
    fwrite(data, 1, (size_t)count, stderr);
    for (ssize_t i = 0; i < count; i++)
        remember(relay, data[i]);
    return (size_t)count;
}

static void *pass_on_to_end(void *context) {
    AUTO_FREE Relay *relay = context;
    while (relay->fd >= 0)
        relay_pass_on(relay);
    atomic_fetch_sub(&lingering, 1);
    return NULL;
}

/* Closing the pipe would end such a child with SIGPIPE at its next word. */
static void linger(int fd) {
    Relay *relay = NEW(Relay);
    relay->fd = fd;
    pthread_t thread = 0;
    if (atomic_fetch_add(&lingering, 1) < LINGERING_MAX &&
        pthread_create(&thread, NULL, pass_on_to_end, relay) == 0) {
        pthread_detach(thread);
        return;
    }
    atomic_fetch_sub(&lingering, 1);
    close(fd);
    free(relay);
}

/* A line that was too long may end in the first bytes of a character. */
static void drop_part_of_character(Relay *relay) {
    size_t start = relay->length - 1;
    while (relay->length - start < UTF8_LENGTH_MAX && (relay->line[start] & 0xC0) == 0x80)
        start--;
    uint32_t ignored = 0;
    if (utf8_decode(relay->line + start, &ignored) == 0)
        relay->length = start;
}

void relay_finish(Relay *relay) {
    /* Only what is there now, as a child may write for ever. */
    int left = 0;
    if (relay->fd >= 0)
        ioctl(relay->fd, FIONREAD, &left);
    while (relay->fd >= 0 && left > 0)
        left -= (int)relay_pass_on(relay);
    /* The daemon's next line must start a line. */
    if (relay->length > 0 && !relay->line_has_ended)
        fputc('\n', stderr);
    if (relay->length == RELAY_LINE_MAX)
        drop_part_of_character(relay);
    while (relay->length > 0 && relay->line[relay->length - 1] == ' ')
        relay->length--;
    relay->line[relay->length] = '\0';

    struct pollfd end = {.fd = relay->fd, .events = POLLIN};
    if (relay->fd >= 0 && (poll(&end, 1, 0) <= 0 || end.revents != POLLHUP))
        linger(relay->fd);
    else
        closep(&relay->fd);
    relay->fd = -1;
}
