#include "daemon/config/merge.h"

#include "lib/base/alloc.h"

// NOLINTNEXTLINE(misc-no-recursion): as deep as the file's groups, which the parser limits
static void add_copy(Setting *parent, const Setting *source) {
    int type = config_setting_type(source);
    Setting *copy = must_have(config_setting_add(parent, config_setting_name(source), type));
    copy->line = source->line;
    if (type == CONFIG_TYPE_INT)
        config_setting_set_int(copy, config_setting_get_int(source));
    else if (type == CONFIG_TYPE_INT64)
        config_setting_set_int64(copy, config_setting_get_int64(source));
    else if (type == CONFIG_TYPE_FLOAT)
        config_setting_set_float(copy, config_setting_get_float(source));
    else if (type == CONFIG_TYPE_BOOL)
        config_setting_set_bool(copy, config_setting_get_bool(source));
    else if (type == CONFIG_TYPE_STRING)
        config_setting_set_string(copy, config_setting_get_string(source));
    for (int i = 0; i < config_setting_length(source); i++)
        add_copy(copy, config_setting_get_elem(source, (unsigned)i));
}

// NOLINTNEXTLINE(misc-no-recursion): as above
void setting_merge(Setting *group, const Setting *defaults) {
    for (int i = 0; i < config_setting_length(defaults); i++) {
        const Setting *given = config_setting_get_elem(defaults, (unsigned)i);
        Setting *own = config_setting_get_member(group, config_setting_name(given));
        if (!own)
            add_copy(group, given);
        else if (config_setting_is_group(own) && config_setting_is_group(given))
            setting_merge(own, given);
    }
}
