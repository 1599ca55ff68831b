#pragma once

#include "lib/base/bytes.h"
#include "lib/base/error.h"

/* FIELD=VALUE pairs, as `edit --set` and a `set` group give them. */
typedef struct EdidSetting {
    char *field;
    char *value;
} EdidSetting;

typedef struct EdidSettings {
    EdidSetting *items;
    size_t count;
} EdidSettings;

void edid_settings_add(EdidSettings *settings, const char *field, const char *value);
void edid_settings_clear(EdidSettings *settings);

/* Applies the settings in order. Checksums follow and every other byte stays. On failure the EDID
 * is as it was. */
int edid_apply(Bytes edid, const EdidSettings *settings, Error *error);
