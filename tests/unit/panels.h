/* The shipped panels and profiles, for unit tests. */
#pragma once

#include "lib/base/alloc.h"
#include "lib/format/edid_file.h"
#include "lib/profile/profile_file.h"
#include "lib/settings/settings_file.h"
#include "tests/unit/unit.h"

/* make check sets srcdir; by hand, run from the build folder. */
UNUSED static const char *source_dir(void) {
    const char *folder = getenv("srcdir");
    return folder ? folder : "..";
}

#define AUTO_PROFILE CLEANUP(profile_freep)

#define assert_ok(call, error)                                                                     \
    do {                                                                                           \
        if ((call) < 0)                                                                            \
            fail_msg("%s: %s", #call, (error).text);                                               \
    } while (0)

UNUSED static Bytes shipped_panel(const char *name) {
    AUTO_FREE char *path = xasprintf("%s/conf/profiles.d/%s.hex", source_dir(), name);
    Bytes edid = {0};
    Error error;
    assert_ok(edid_file_load(path, &edid, &error), error);
    return edid;
}

/* name is the path under conf/, without the suffix. */
UNUSED static Profile *shipped_profile(const char *name) {
    AUTO_FREE char *path = xasprintf("%s/conf/%s.conf", source_dir(), name);
    Profile *profile = NULL;
    Error error;
    assert_ok(profile_load(path, &profile, &error), error);
    return must_have(profile);
}

/* An `image` in the text names a shipped panel. */
UNUSED static int profile_from_text(const char *text, Profile **ret, Error *error) {
    CLEANUP(settings_freep) Settings *settings = NULL;
    int r = settings_parse("t.conf", (Bytes){(uint8_t *)text, strlen(text)}, &settings, error);
    if (r >= 0)
        r = profile_parse("t", settings_root(settings), ret, error);
    if (r < 0)
        return r;
    if ((*ret)->image_path)
        (*ret)->image = shipped_panel((*ret)->image_path);
    return profile_validate(*ret, settings_root(settings), error);
}

UNUSED static Profile *profile_of(const char *text) {
    Profile *profile = NULL;
    Error error;
    assert_ok(profile_from_text(text, &profile, &error), error);
    return must_have(profile);
}

UNUSED static void assert_profile_refused(const char *text, const char *part) {
    AUTO_PROFILE Profile *profile = NULL;
    Error error = {{0}};
    if (profile_from_text(text, &profile, &error) >= 0)
        fail_msg("accepted: %s", text);
    assert_contains(error.text, "t.conf:");
    assert_contains(error.text, part);
}

UNUSED static void edit_field(Bytes edid, const char *field, const char *value) {
    EdidSetting setting = {(char *)field, (char *)value};
    Error error;
    AUTO_BYTES Bytes edited = bytes_copy(edid);
    assert_ok(edid_edit(&edited, &(EdidSettings){&setting, 1}, &error), error);
    assert_int_equal(edited.size, edid.size);
    memcpy(edid.data, edited.data, edid.size);
}

UNUSED static Bytes rendered(const Profile *profile, Bytes panel, Unit unit) {
    Bytes edid = {0};
    Error error;
    assert_ok(profile_render(profile, NULL, panel, &unit, &edid, &error), error);
    assert_true(edid_is_intact(edid));
    return edid;
}

UNUSED static EdidIdentity identity_of(Bytes edid) {
    EdidIdentity identity = {0};
    assert_true(edid_identity(edid, &identity));
    return identity;
}
