#include "lib/protocol/varlink.h"

#include <string.h>

#include "lib/base/alloc.h"

Bytes varlink_pack(const json_t *message) {
    char *text = must_have(json_dumps(message, JSON_COMPACT));
    return (Bytes){(uint8_t *)text, strlen(text) + 1};
}

size_t varlink_message_size(Bytes received) {
    const uint8_t *end = received.size > 0 ? memchr(received.data, 0, received.size) : NULL;
    return end ? (size_t)(end - received.data) + 1 : 0;
}

int varlink_parse_reply(Bytes message, json_t **ret, Error *error) {
    json_error_t cause;
    json_auto_t *object =
        json_loadb((const char *)message.data, message.size - 1, JSON_REJECT_DUPLICATES, &cause);
    if (!object)
        return error_set(error, -EBADMSG, "the message is not JSON: %s", cause.text);
    if (!json_is_object(object))
        return error_set(error, -EBADMSG, "the message is not a JSON object");
    *ret = TAKE(object);
    return 0;
}

/* A parsed value takes up to a hundred times the room of its text, hence the count. */
static int check_shape(Bytes message, Error *error) {
    int depth = 0;
    size_t values = 0;
    bool in_string = false;
    for (size_t i = 0; i < message.size; i++) {
        uint8_t byte = message.data[i];
        if (in_string) {
            i += byte == '\\';
            in_string = byte != '"';
            continue;
        }
        in_string = byte == '"';
        bool opens = byte == '{' || byte == '[';
        depth += opens - (byte == '}' || byte == ']');
        values += opens || byte == ',';
        if (depth > REQUEST_MAX_DEPTH)
            return error_set(error, -E2BIG, "the message nests deeper than %d", REQUEST_MAX_DEPTH);
        if (values > REQUEST_MAX_VALUES)
            return error_set(error, -E2BIG, "the message has more than %d values",
                             REQUEST_MAX_VALUES);
    }
    return 0;
}

int varlink_parse_request(Bytes message, json_t **ret, Error *error) {
    if (message.size > REQUEST_MAX_SIZE)
        return error_set(error, -E2BIG, "the message is longer than %d bytes", REQUEST_MAX_SIZE);
    int r = check_shape(message, error);
    return r < 0 ? r : varlink_parse_reply(message, ret, error);
}
