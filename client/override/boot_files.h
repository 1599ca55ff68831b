/* The files that put a system's overrides in force at boot. Each serves all of its connectors. */
#pragma once

#include "client/override/system.h"

/* A file with this line is ours to replace. */
#define BOOT_FILE_MARK "# Made by 'edidctl override', which replaces it and removes it.\n"

/* Ours and the others as the value of drm.edid_firmware. Ours win for their own connectors. */
char *kernel_option_value(const System *system, const char *others);

char *grub_drop_in(const System *system);
char *initramfs_tools_hook(const System *system);
char *dracut_drop_in(const System *system);
