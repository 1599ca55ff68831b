#include "lib/profile/edits.h"

#include "lib/base/alloc.h"

static int add_edit(const Setting *setting, EdidSettings *edits, Error *error) {
    const char *field = config_setting_name(setting);
    bool is_text = edid_field_is_text(field);
    AUTO_FREE char *value = setting_is_integer(setting) && !is_text
                                ? xasprintf("%lld", config_setting_get_int64(setting))
                                : xstrdup(config_setting_get_string(setting));
    if (!value)
        return setting_wrong_type(setting, is_text ? "text, in quotes" : "a whole number or text",
                                  error);
    Error cause;
    if (edid_setting_check(field, value, &cause) < 0)
        return setting_error(setting, error, "%s", cause.text);
    edid_settings_add(edits, field, value);
    return 0;
}

int setting_get_edits(const Setting *group, const char *key, EdidSettings *ret, Error *error) {
    const Setting *set = group ? config_setting_get_member(group, key) : NULL;
    if (!set)
        return 0;
    if (!config_setting_is_group(set))
        return setting_wrong_type(set, "a group, in { }", error);
    CLEANUP(edid_settings_clear) EdidSettings edits = {0};
    const Setting *setting = NULL;
    for (unsigned i = 0; (setting = config_setting_get_elem(set, i)); i++) {
        int r = add_edit(setting, &edits, error);
        if (r < 0)
            return r;
    }
    *ret = TAKE(edits);
    return 1;
}
