/* One connection: requests in, replies out, and never a wait. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/socket/errors.h"
#include "daemon/socket/server.h"
#include "lib/base/alloc.h"

enum {
    READ_SIZE = 16 * 1024
};

static Bytes buffer_contents(const Buffer *buffer) {
    return buffer->data ? (Bytes){buffer->data + buffer->start, buffer->end - buffer->start}
                        : (Bytes){0};
}

static void buffer_consume(Server *server, Buffer *buffer, size_t size) {
    buffer->start += size;
    if (buffer->start < buffer->end)
        return;
    server->buffered -= buffer->capacity;
    free(buffer->data);
    *buffer = (Buffer){0};
}

static void buffer_add(Server *server, Buffer *buffer, const uint8_t *data, size_t size) {
    if (!buffer->data || buffer->end + size > buffer->capacity) {
        Bytes held = buffer_contents(buffer);
        Buffer larger = {.end = held.size, .capacity = held.size + MAX(size, held.size / 2)};
        larger.data = xreallocarray(NULL, larger.capacity, 1);
        if (held.size > 0)
            memcpy(larger.data, held.data, held.size);
        buffer_consume(server, buffer, held.size);
        *buffer = larger;
        server->buffered += larger.capacity;
    }
    memcpy(buffer->data + buffer->end, data, size);
    buffer->end += size;
    server_enforce_budget(server);
}

static void drop_buffers(Call *call) {
    buffer_consume(call->server, &call->input, buffer_contents(&call->input).size);
    buffer_consume(call->server, &call->output, buffer_contents(&call->output).size);
    call->has_request = false;
}

void call_break(Call *call) {
    call->is_broken = true;
    drop_buffers(call);
    shutdown(call->fd, SHUT_RDWR);
}

/* A client that does not take its replies gets no more of them. */
static bool may_take_request(const Call *call) {
    return !call->is_open && !call->output.data && !call->is_broken && !call->server->is_stopping;
}

/* Asking for EPOLLOUT also serves to be called again soon, behind the other clients. */
static void update_events(Call *call) {
    bool is_ready = may_take_request(call);
    bool has_work = is_ready && (call->has_request || call->input_has_ended);
    uint32_t events = call->output.data || call->on_drained || has_work ? EPOLLOUT
                      : is_ready                                        ? EPOLLIN
                                                                        : 0;
    sd_event_source_set_io_events(call->source, events);
}

void call_await_drain(Call *call) {
    update_events(call);
}

static size_t send_some(Call *call, Bytes bytes) {
    ssize_t count = send(call->fd, bytes.data, bytes.size, MSG_NOSIGNAL | MSG_DONTWAIT);
    if (count < 0 && errno != EAGAIN && errno != EINTR)
        call_break(call);
    return count < 0 ? 0 : (size_t)count;
}

void call_send(Call *call, Bytes message) {
    if (call->is_broken || call->is_oneway)
        return;
    size_t sent = call->output.data ? 0 : send_some(call, message);
    if (buffer_contents(&call->output).size + message.size - sent > BACKLOG_MAX)
        call_break(call);
    if (!call->is_broken && sent < message.size) {
        buffer_add(call->server, &call->output, message.data + sent, message.size - sent);
        update_events(call);
    }
}

static void send_reply(Call *call, const char *error, json_t *parameters, bool continues) {
    json_auto_t *reply = must_have(json_object());
    if (error)
        json_set_text(reply, "error", error);
    json_object_set_new(reply, "parameters", parameters ? parameters : json_object());
    if (continues)
        json_set_bool(reply, "continues", true);
    AUTO_BYTES Bytes message = varlink_pack(reply);
    call_send(call, message);
    if (!continues) {
        call->is_open = call->is_job = call->is_watching = call->is_oneway = false;
        call->on_abandoned = call->on_drained = NULL;
    }
    update_events(call);
}

void call_reply(Call *call, json_t *parameters) {
    send_reply(call, NULL, parameters, false);
}

void call_reply_more(Call *call, json_t *parameters) {
    send_reply(call, NULL, parameters, true);
}

void call_reply_error(Call *call, const char *error, json_t *parameters) {
    parameters = parameters ? parameters : must_have(json_object());
    if (!json_has(parameters, "code"))
        json_set_text(parameters, "code", code_name(code_of_error(error)));
    send_reply(call, error, parameters, false);
}

void call_fail_as(Call *call, const char *error, Code code, const char *format, ...) {
    Error message;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message.text, sizeof(message.text), format, arguments);
    va_end(arguments);
    json_t *parameters = must_have(json_object());
    json_set_text(parameters, "code", code_name(code));
    json_set_text(parameters, "message", message.text);
    call_reply_error(call, error, parameters);
}

void call_reject_parameter(Call *call, const char *parameter, const char *message) {
    json_t *parameters = must_have(json_object());
    AUTO_FREE char *name = xasprintf("%.128s", parameter);
    json_set_text(parameters, "parameter", name);
    json_set_text(parameters, "message", message);
    call_reply_error(call, ERROR_PARAMETER, parameters);
}

/* After a message that is not a request, nothing that follows can be trusted to be one. */
static void hang_up(Call *call, const char *why) {
    drop_buffers(call);
    call->input_has_ended = true;
    call_reject_parameter(call, "", why);
}

static void receive(Call *call) {
    uint8_t data[READ_SIZE];
    ssize_t count = recv(call->fd, data, sizeof(data), MSG_DONTWAIT);
    if (count <= 0) {
        call->input_has_ended = count == 0 || (errno != EAGAIN && errno != EINTR);
        return;
    }
    call->has_request = varlink_message_size((Bytes){data, (size_t)count}) > 0;
    buffer_add(call->server, &call->input, data, (size_t)count);
    if (!call->has_request && buffer_contents(&call->input).size >= REQUEST_MAX_SIZE) {
        AUTO_FREE char *why = xasprintf("the message is longer than %d bytes", REQUEST_MAX_SIZE);
        hang_up(call, why);
    }
}

static void take_request(Call *call) {
    Bytes input = buffer_contents(&call->input);
    Bytes message = bytes_prefix(input, varlink_message_size(input));
    json_auto_t *request = NULL;
    Error error;
    if (varlink_parse_request(message, &request, &error) < 0) {
        hang_up(call, error.text);
        return;
    }
    buffer_consume(call->server, &call->input, message.size);
    call->has_request = varlink_message_size(buffer_contents(&call->input)) > 0;
    call->is_open = true;
    call->is_oneway = json_get_bool(request, "oneway");
    call->wants_more = json_get_bool(request, "more") && !call->is_oneway;
    call->server->dispatch(call->server->context, call, request);
}

static int on_ready(UNUSED sd_event_source *source, UNUSED int fd, uint32_t events, void *context) {
    Call *call = context;
    if (call->output.data)
        buffer_consume(call->server, &call->output,
                       send_some(call, buffer_contents(&call->output)));
    if (!call->output.data && call->on_drained)
        TAKE(call->on_drained)(call->context);
    if (may_take_request(call) && !call->has_request && !call->input_has_ended)
        receive(call);
    if (may_take_request(call) && call->has_request)
        take_request(call);

    /* What a client sent before it left is still heard, up to the first call that takes time. */
    bool is_ready = may_take_request(call);
    bool has_left = events & (EPOLLHUP | EPOLLERR);
    if (call->is_broken || (is_ready ? call->input_has_ended && !call->has_request : has_left))
        call_free(call);
    else
        update_events(call);
    return 0;
}

Call *call_new(Server *server, int fd, Peer peer) {
    Call *call = NEW(Call);
    *call = (Call){.server = server, .fd = fd, .peer = peer};
    TAILQ_INSERT_TAIL(&server->calls, call, link);
    if (sd_event_add_io(server->event, &call->source, fd, EPOLLIN, on_ready, call) >= 0)
        return call;
    call_free(call);
    return NULL;
}

void call_free(Call *call) {
    if (call->on_abandoned)
        call->on_abandoned(call->context);
    TAILQ_REMOVE(&call->server->calls, call, link);
    drop_buffers(call);
    sd_event_source_disable_unref(call->source);
    close(call->fd);
    free(call->peer.groups);
    free(call);
}
