/* What the machine boots with, and the overrides that it has. */
#pragma once

#include "lib/base/text.h"

#define FIRMWARE_DIR "/lib/firmware"
/* Below FIRMWARE_DIR, the connector's name stands between these two. */
#define FIRMWARE_PREFIX "edid/edidd-"
#define FIRMWARE_SUFFIX ".bin"

typedef struct System {
    const char *root; /* "" for the running system */
    bool has_grub;    /* one that reads /etc/default/grub.d */
    bool has_initramfs_tools;
    bool has_dracut;
    char **connectors; /* those with an override of ours */
    size_t connector_count;
    /* The administrator's own entries for drm.edid_firmware, with commas between them. */
    Text in_modprobe, in_running_kernel;
} System;

System system_inspect(const char *root);
void system_clear(System *system);

char *system_path(const System *system, const char *path);
/* As the kernel names them, without "cardN-". Such a name is safe in a path and in a script. */
bool is_connector_name(const char *name);
bool system_has_connector(const System *system, const char *connector);
bool system_overrides(const System *system, const char *connector);
/* Changes only the list. */
void system_set_override(System *system, const char *connector, bool is_wanted);
