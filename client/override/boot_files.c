#include "client/override/boot_files.h"

#include "lib/base/alloc.h"

char *kernel_option_value(const System *system, const char *others) {
    AUTO_TEXT Text value = {0};
    for (size_t i = 0; i < system->connector_count; i++)
        text_addf(&value, "%s%s:" FIRMWARE_PREFIX "%s" FIRMWARE_SUFFIX, i ? "," : "",
                  system->connectors[i], system->connectors[i]);
    if (*others)
        text_addf(&value, "%s%s", value.length ? "," : "", others);
    return xstrdup(text_string(&value));
}

/* It looks for the administrator's option whenever GRUB is updated, so a later one is kept too. */
char *grub_drop_in(const System *system) {
    AUTO_FREE char *ours = kernel_option_value(system, "");
    /* The command line outweighs modprobe's option. */
    AUTO_FREE char *all = kernel_option_value(system, text_string(&system->in_modprobe));
    return xasprintf(
        BOOT_FILE_MARK
        "# The kernel heeds only the last such option, so these entries join any that is there.\n"
        "edidd_join() {\n"
        "    printf '%%s\\n' \"$1\" | sed -E 's#\\.edid[_-]firmware=(\\\\?\")?#&%s,#g'\n"
        "}\n"
        "case \"${GRUB_CMDLINE_LINUX-}\" in\n"
        "*.edid[_-]firmware=*) GRUB_CMDLINE_LINUX=$(edidd_join \"$GRUB_CMDLINE_LINUX\") ;;\n"
        "*) GRUB_CMDLINE_LINUX=\"${GRUB_CMDLINE_LINUX-} drm.edid_firmware=%s\" ;;\n"
        "esac\n"
        "GRUB_CMDLINE_LINUX_DEFAULT=$(edidd_join \"${GRUB_CMDLINE_LINUX_DEFAULT-}\")\n",
        ours, all);
}

static char *list_firmware(const System *system) {
    AUTO_TEXT Text paths = {0};
    for (size_t i = 0; i < system->connector_count; i++)
        text_addf(&paths, " " FIRMWARE_DIR "/" FIRMWARE_PREFIX "%s" FIRMWARE_SUFFIX,
                  system->connectors[i]);
    return xstrdup(text_string(&paths));
}

/* A hook that fails would stop every kernel update, so it passes over a file that has gone. */
char *initramfs_tools_hook(const System *system) {
    AUTO_FREE char *paths = list_firmware(system);
    return xasprintf("#!/bin/sh\n" BOOT_FILE_MARK "[ \"${1-}\" != prereqs ] || exit 0\n"
                     "for file in%s; do\n"
                     "    [ ! -f \"$file\" ] || install -D -m 644 \"$file\" \"$DESTDIR$file\"\n"
                     "done\n",
                     paths);
}

char *dracut_drop_in(const System *system) {
    AUTO_FREE char *paths = list_firmware(system);
    return xasprintf(BOOT_FILE_MARK "install_items+=\"%s \"\n", paths);
}
