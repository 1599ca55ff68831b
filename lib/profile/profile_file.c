#include "lib/profile/profile_file.h"

#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/file.h"
#include "lib/base/text.h"
#include "lib/format/edid_file.h"
#include "lib/settings/settings_file.h"

#define PROFILE_SUFFIX ".conf"

static char *profile_name(const char *path) {
    const char *slash = strrchr(path, '/');
    char *name = xstrdup(slash ? slash + 1 : path);
    if (ends_with(name, PROFILE_SUFFIX))
        name[strlen(name) - strlen(PROFILE_SUFFIX)] = '\0';
    return name;
}

int profile_load(const char *path, Profile **ret, Error *error) {
    CLEANUP(settings_freep) Settings *settings = NULL;
    int r = settings_load(path, &settings, error);
    if (r < 0)
        return r;
    const Setting *root = settings_root(settings);
    AUTO_FREE char *name = profile_name(path);
    CLEANUP(profile_freep) Profile *profile = NULL;
    r = profile_parse(name, root, &profile, error);
    if (r < 0)
        return r;
    if (profile->image_path) {
        AUTO_FREE char *image = path_beside(path, profile->image_path);
        Error cause;
        if (edid_file_load(image, &profile->image, &cause) < 0)
            return setting_error(setting_place(root, "image"), error, "%s", cause.text);
    }
    r = profile_validate(profile, root, error);
    if (r < 0)
        return r;
    *ret = TAKE(profile);
    return 0;
}
