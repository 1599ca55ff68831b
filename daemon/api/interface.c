#include "daemon/api/interface.h"

#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/protocol/varlink.h"

#ifndef INTERFACE_FILE
#define INTERFACE_FILE "daemon/io.edidd.varlink"
#endif

__asm__(".pushsection .rodata\n"
        ".globl edidd_description\n"
        ".hidden edidd_description\n"
        "edidd_description:\n"
        ".incbin \"" INTERFACE_FILE "\"\n"
        ".byte 0\n"
        ".popsection");
extern const char edidd_description[];

static const char service_description[] =
    "interface " SERVICE_INTERFACE "\n"
    "method GetInfo() -> (vendor: string, product: string, version: string, url: string, "
    "interfaces: []string)\n"
    "method GetInterfaceDescription(interface: string) -> (description: string)\n"
    "error InterfaceNotFound (interface: string)\n"
    "error MethodNotFound (method: string)\n"
    "error MethodNotImplemented (method: string)\n"
    "error InvalidParameter (parameter: string)\n"
    "error PermissionDenied ()\n"
    "error ExpectedMore ()\n";

enum {
    /* For anything but bytes. It bounds what a waiting call can hold. */
    TEXT_MAX_LENGTH = 256
};

const char *interface_description(const char *interface) {
    return streq(interface, EDIDD_INTERFACE)     ? edidd_description
           : streq(interface, SERVICE_INTERFACE) ? service_description
                                                 : NULL;
}

static bool is_text(const json_t *value) {
    return json_is_string(value) && json_string_length(value) <= TEXT_MAX_LENGTH;
}

static bool holds_only_text(const json_t *container) {
    size_t index = 0;
    const char *key = NULL;
    json_t *item = NULL;
    json_array_foreach (container, index, item)
        if (!is_text(item))
            return false;
    json_object_foreach ((json_t *)container, key, item)
        if (!is_text(item))
            return false;
    return true;
}

static bool has_type(const char *name, const json_t *value, const char *type) {
    if (!value || json_is_null(value))
        return *type == '?';
    type += *type == '?';
    if (streq(type, "string"))
        return streq(name, "edid") || streq(name, "expect") ? json_is_string(value)
                                                            : is_text(value);
    if (streq(type, "[]string"))
        return json_is_array(value) && holds_only_text(value);
    if (streq(type, "[string]string"))
        return json_is_object(value) && holds_only_text(value);
    return streq(type, "int") ? json_is_integer(value) : json_is_boolean(value);
}

char *interface_check_parameters(const char *description, const char *method,
                                 const json_t *parameters, Error *why) {
    AUTO_FREE char *heading = xasprintf("\nmethod %s(", method);
    const char *list =
        (const char *)must_have((char *)strstr(description, heading)) + strlen(heading);
    AUTO_FREE char *words = must_have(strndup(list, strcspn(list, ")")));
    json_auto_t *unknown = parameters ? json_copy((json_t *)parameters) : NULL;
    char *rest = words;
    for (const char *name; (name = strtok_r(NULL, ",: \n", &rest));) {
        const char *type = strtok_r(NULL, ",: \n", &rest);
        if (!has_type(name, json_object_get(parameters, name), type))
            return error_set(why, xstrdup(name), "%s must be of type %s%s", name, type,
                             strstr(type, "string") ? ", and a text at most 256 bytes long" : "");
        json_object_del(unknown, name);
    }
    const char *extra = json_object_iter_key(json_object_iter(unknown));
    if (extra)
        error_format(why, "%s has no parameter '%.64s'", method, extra);
    return xstrdup(extra);
}
