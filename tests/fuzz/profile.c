/* Any text through the profile parser, and each profile that it accepts over a panel. */
#include "lib/profile/profile.h"
#include "lib/base/text.h"
#include "tests/fuzz/fuzz.h"

#define LABEL "0A01G-SN0001234"

static Bytes bare_panel(void) {
    Bytes panel = bytes_new(EDID_BLOCK_SIZE);
    edid_store(panel, 0, edid_header, EDID_HEADER_SIZE);
    edid_store(panel, EDID_VERSION, (uint8_t[]){1, 4}, 2);
    return panel;
}

static void use(const Profile *profile, Bytes panel) {
    Error error;
    Unit unit = {.serial = 1234, .label = LABEL, .date = {12, 2026}};
    profile_parse_serial(profile, LABEL, &unit.serial, &error);
    REQUIRE(unit.serial > 0);
    profile_fits(profile, NULL, panel, LABEL, &error);

    AUTO_BYTES Bytes wanted = {0};
    if (profile_render(profile, NULL, panel, &unit, &wanted, &error) < 0)
        return;
    REQUIRE(edid_is_intact(wanted));
    REQUIRE(profile->image.size == 0 || profile_is_held(profile, NULL, wanted));
    AUTO_FINDINGS Findings findings = {0};
    profile_verify(profile, NULL, wanted, &findings);
    for (size_t i = 0; profile->image.size > 0 && i < findings.count; i++)
        REQUIRE(starts_with(findings.items[i].rule, "datasheet-"));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    CLEANUP(settings_freep) Settings *settings = NULL;
    CLEANUP(profile_freep) Profile *profile = NULL;
    Error error;
    if (settings_parse("fuzz.conf", (Bytes){(uint8_t *)data, size}, &settings, &error) < 0 ||
        profile_parse("fuzz", settings_root(settings), &profile, &error) < 0) {
        REQUIRE(starts_with(error.text, "fuzz.conf:"));
        return 0;
    }
    AUTO_BYTES Bytes panel = bare_panel();
    if (profile->image_path)
        profile->image = bytes_copy(panel);
    if (profile_validate(profile, settings_root(settings), &error) >= 0)
        use(profile, panel);
    return 0;
}
