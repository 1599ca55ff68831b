#include "lib/settings/settings.h"

#include <stdarg.h>
#include <stdio.h>

#include "lib/base/alloc.h"
#include "lib/base/encoding.h"
#include "lib/settings/settings_text.h"

struct Settings {
    config_t config;
    char *path; /* also the root's hook, so that any setting can name its file */
};

int settings_parse(const char *path, Bytes text, Settings **ret, Error *error) {
    if (text.size > SETTINGS_MAX_SIZE)
        return error_set(error, -EFBIG,
                         "%s:1: larger than the limit of 1 MiB; check that it is the right file",
                         path);
    AUTO_FREE char *decoded = decode_text(text);
    if (!decoded) {
        unsigned line = 1;
        for (size_t i = 0; i < text.size && text.data[i]; i++)
            line += text.data[i] == '\n';
        return error_set(error, -EINVAL, "%s:%u: a NUL byte; save the file as plain text", path,
                         line);
    }
    AUTO_TEXT Text prepared = {0};
    int r = settings_prepare_text(decoded, &prepared, error);
    if (r < 0)
        return error_prefix(error, r, "%s:", path);

    CLEANUP(settings_freep) Settings *settings = NEW(Settings);
    settings->path = xstrdup(path);
    config_init(&settings->config);
    if (!config_read_string(&settings->config, text_string(&prepared))) {
        const char *cause = config_error_text(&settings->config);
        return error_set(error, -EINVAL, "%s:%d: %s; %s", path,
                         config_error_line(&settings->config), cause,
                         starts_with(cause, "duplicate")
                             ? "keep one"
                             : "write key = value; with text in quotes, true or false for a "
                               "switch, and commas only between items");
    }
    config_setting_set_hook(config_root_setting(&settings->config), settings->path);
    *ret = TAKE(settings);
    return 0;
}

void settings_free(Settings *settings) {
    if (!settings)
        return;
    config_destroy(&settings->config);
    free(settings->path);
    free(settings);
}

const Setting *settings_root(const Settings *settings) {
    return config_root_setting(&settings->config);
}

void setting_format_error(const Setting *setting, Error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->text, sizeof(error->text), format, arguments);
    va_end(arguments);
    const Setting *root = setting;
    while (config_setting_parent(root))
        root = config_setting_parent(root);
    error_format_prefix(error, "%s:%u: ", (const char *)config_setting_get_hook(root),
                        MAX(config_setting_source_line(setting), 1U));
}

static const Setting *member(const Setting *group, const char *key) {
    return group ? config_setting_get_member(group, key) : NULL;
}

const Setting *setting_place(const Setting *group, const char *key) {
    const Setting *setting = member(group, key);
    return setting ? setting : group;
}

bool setting_is_integer(const Setting *setting) {
    return config_setting_type(setting) == CONFIG_TYPE_INT ||
           config_setting_type(setting) == CONFIG_TYPE_INT64;
}

int setting_wrong_type(const Setting *setting, const char *wanted, Error *error) {
    static const char *const types[] = {
        [CONFIG_TYPE_GROUP] = "a group",        [CONFIG_TYPE_INT] = "a whole number",
        [CONFIG_TYPE_INT64] = "a whole number", [CONFIG_TYPE_FLOAT] = "a number with decimals",
        [CONFIG_TYPE_STRING] = "text",          [CONFIG_TYPE_BOOL] = "true or false",
        [CONFIG_TYPE_ARRAY] = "a list",         [CONFIG_TYPE_LIST] = "a list",
    };
    const char *name = config_setting_name(setting);
    return setting_error(setting, error, "%s is %s; it must be %s", name ? name : "this item",
                         types[config_setting_type(setting)], wanted);
}

static size_t count_names(const char *const *names) {
    size_t count = 0;
    while (names[count])
        count++;
    return count;
}

int setting_check_keys(const Setting *group, const char *const *known, Error *error) {
    if (!config_setting_is_group(group))
        return setting_wrong_type(group, "a group, in { }", error);
    size_t count = count_names(known);
    const Setting *setting = NULL;
    for (unsigned i = 0; (setting = config_setting_get_elem(group, i)); i++) {
        const char *key = config_setting_name(setting);
        if (name_index(known, count, key) >= 0)
            continue;
        AUTO_FREE char *advice = suggest_name(known, count, key, NULL);
        return setting_error(setting, error, "unknown key '%s'; %s", key, advice);
    }
    return 0;
}

int setting_get_bool(const Setting *group, const char *key, bool *ret, Error *error) {
    const Setting *setting = member(group, key);
    if (!setting)
        return 0;
    if (config_setting_type(setting) != CONFIG_TYPE_BOOL)
        return setting_wrong_type(setting, "true or false", error);
    *ret = config_setting_get_bool(setting);
    return 1;
}

int setting_get_int(const Setting *group, const char *key, int64_t min, int64_t max, int64_t *ret,
                    Error *error) {
    const Setting *setting = member(group, key);
    if (!setting)
        return 0;
    if (!setting_is_integer(setting))
        return setting_wrong_type(setting, "a whole number", error);
    int64_t value = config_setting_get_int64(setting);
    if (value < min || value > max)
        return setting_error(setting, error, "%s is %jd; it must be from %jd to %jd", key,
                             (intmax_t)value, (intmax_t)min, (intmax_t)max);
    *ret = value;
    return 1;
}

static int read_real(const Setting *setting, const char *key, double min, double max, double *ret,
                     Error *error) {
    if (!config_setting_is_number(setting))
        return setting_wrong_type(setting, "a number", error);
    double value = setting_is_integer(setting) ? (double)config_setting_get_int64(setting)
                                               : config_setting_get_float(setting);
    if (!(value >= min && value <= max))
        return setting_error(setting, error, "%s has %.12g; it must be from %.12g to %.12g", key,
                             value, min, max);
    *ret = value;
    return 1;
}

int setting_get_real(const Setting *group, const char *key, double min, double max, double *ret,
                     Error *error) {
    const Setting *setting = member(group, key);
    return setting ? read_real(setting, key, min, max, ret, error) : 0;
}

int setting_get_pair(const Setting *group, const char *key, bool whole, double min, double max,
                     double ret[2], Error *error) {
    const Setting *list = NULL;
    int r = setting_get_list(group, key, &list, error);
    if (r <= 0)
        return r;
    if (config_setting_length(list) != 2)
        return setting_error(list, error, "%s has %d items; it must have two", key,
                             config_setting_length(list));
    for (unsigned i = 0; r >= 0 && i < 2; i++) {
        const Setting *item = config_setting_get_elem(list, i);
        r = whole && !setting_is_integer(item) ? setting_wrong_type(item, "a whole number", error)
                                               : read_real(item, key, min, max, &ret[i], error);
    }
    return r;
}

int setting_get_string(const Setting *group, const char *key, const char **ret, Error *error) {
    const Setting *setting = member(group, key);
    if (!setting)
        return 0;
    if (config_setting_type(setting) != CONFIG_TYPE_STRING)
        return setting_wrong_type(setting, "text, in quotes", error);
    *ret = config_setting_get_string(setting);
    return 1;
}

int setting_get_choice(const Setting *group, const char *key, const char *const *names, int *ret,
                       Error *error) {
    const char *value = NULL;
    int r = setting_get_string(group, key, &value, error);
    if (r <= 0)
        return r;
    int index = name_index(names, count_names(names), value);
    if (index >= 0) {
        *ret = index;
        return 1;
    }
    AUTO_TEXT Text choices = {0};
    for (; *names; names++)
        text_add_item(&choices, *names);
    return setting_error(member(group, key), error, "%s is '%s'; it must be one of %s", key, value,
                         text_string(&choices));
}

int setting_get_group(const Setting *group, const char *key, const char *const *known,
                      const Setting **ret, Error *error) {
    const Setting *setting = member(group, key);
    if (!setting)
        return 0;
    int r = setting_check_keys(setting, known, error);
    if (r < 0)
        return r;
    *ret = setting;
    return 1;
}

int setting_get_list(const Setting *group, const char *key, const Setting **ret, Error *error) {
    const Setting *setting = member(group, key);
    if (!setting)
        return 0;
    if (!config_setting_is_list(setting))
        return setting_wrong_type(setting, "a list, in ( ) or [ ]", error);
    *ret = setting;
    return 1;
}
