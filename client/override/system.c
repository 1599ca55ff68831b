#include "client/override/system.h"

#include <glob.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/alloc.h"
#include "lib/base/file.h"

#define NAME_LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-"

enum {
    LONGEST_CONNECTOR = 64,
    LONGEST_FILE = 1024 * 1024,
};

char *system_path(const System *system, const char *path) {
    return xasprintf("%s%s", system->root, path);
}

static bool exists(const System *system, const char *path) {
    AUTO_FREE char *full = system_path(system, path);
    return access(full, F_OK) == 0;
}

static glob_t find_files(const System *system, const char *pattern) {
    AUTO_TEXT Text full = {0};
    for (const char *letter = system->root; *letter; letter++)
        text_addf(&full, "%s%c", strchr("*?[\\", *letter) ? "\\" : "", *letter);
    text_addf(&full, "%s", pattern);
    glob_t found = {0};
    glob(text_string(&full), 0, NULL, &found);
    return found;
}

bool is_connector_name(const char *name) {
    size_t length = strspn(name, NAME_LETTERS);
    return length > 0 && length <= LONGEST_CONNECTOR && !name[length];
}

bool system_has_connector(const System *system, const char *connector) {
    CLEANUP(globfree) glob_t found = find_files(system, "/sys/class/drm/card*-*");
    for (size_t i = 0; i < found.gl_pathc; i++)
        if (streq(strchr(basename(found.gl_pathv[i]), '-') + 1, connector))
            return true;
    return false;
}

bool system_overrides(const System *system, const char *connector) {
    return name_index((const char *const *)system->connectors, system->connector_count,
                      connector) >= 0;
}

/* The kernel takes the first entry that the connector's name begins with, so DP-10 must come before
 * DP-1. */
static int compare_backwards(const void *a, const void *b) {
    return strcmp(*(char *const *)b, *(char *const *)a);
}

void system_set_override(System *system, const char *connector, bool is_wanted) {
    int at =
        name_index((const char *const *)system->connectors, system->connector_count, connector);
    if (at < 0 && is_wanted)
        *APPEND(system->connectors, system->connector_count) = xstrdup(connector);
    if (at >= 0 && !is_wanted) {
        free(system->connectors[at]);
        system->connectors[at] = system->connectors[--system->connector_count];
    }
    if (system->connector_count > 0)
        qsort(system->connectors, system->connector_count, sizeof(char *), compare_backwards);
}

static void find_our_overrides(System *system) {
    CLEANUP(globfree)
    glob_t found = find_files(system, FIRMWARE_DIR "/" FIRMWARE_PREFIX "*" FIRMWARE_SUFFIX);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        struct stat file;
        if (lstat(found.gl_pathv[i], &file) < 0 || !S_ISREG(file.st_mode))
            continue;
        char *connector = strchr(basename(found.gl_pathv[i]), '-') + 1;
        connector[strlen(connector) - strlen(FIRMWARE_SUFFIX)] = '\0';
        if (is_connector_name(connector))
            system_set_override(system, connector, true);
    }
}

/* As for the kernel, the last value counts, and a dash in the key is an underscore. */
static void take_entries(char *words, const char *key, Text *entries) {
    for (char *word; (word = strsep(&words, " \t\r\n"));) {
        char *dash = memchr(word, '-', strcspn(word, "="));
        if (dash)
            *dash = '_';
        if (!starts_with(word, key))
            continue;
        text_clear(entries);
        AUTO_FREE char *value = xstrdup(word + strlen(key));
        char *rest = value;
        for (const char *entry; (entry = strsep(&rest, ",\""));)
            if (*entry && !strstr(entry, FIRMWARE_PREFIX) &&
                !entry[strspn(entry, NAME_LETTERS "_./:+@")])
                text_addf(entries, "%s%s", entries->length ? "," : "", entry);
    }
}

static void read_modprobe_file(const char *path, Text *entries) {
    AUTO_BYTES Bytes contents = {0};
    Error ignored;
    if (regular_file_read(path, LONGEST_FILE, &contents, &ignored) < 0)
        return;
    char *rest = (char *)contents.data;
    for (char *line; (line = strsep(&rest, "\n"));) {
        char *options = NULL;
        if (streq(strtok_r(line, " \t", &options), "options") &&
            streq(strtok_r(NULL, " \t", &options), "drm"))
            take_entries(options, "edid_firmware=", entries);
    }
}

static void find_other_overrides(System *system) {
    CLEANUP(globfree) glob_t found = find_files(system, "/etc/modprobe.d/*.conf");
    for (size_t i = 0; i < found.gl_pathc; i++)
        read_modprobe_file(found.gl_pathv[i], &system->in_modprobe);
    AUTO_FREE char *path = system_path(system, "/proc/cmdline");
    AUTO_BYTES Bytes line = {0};
    Error ignored;
    if (regular_file_read(path, LONGEST_FILE, &line, &ignored) >= 0)
        take_entries((char *)line.data, "drm.edid_firmware=", &system->in_running_kernel);
}

System system_inspect(const char *root) {
    System system = {.root = root};
    system.has_grub =
        exists(&system, "/usr/sbin/update-grub") || exists(&system, "/etc/default/grub.d") ||
        (exists(&system, "/etc/default/grub") && exists(&system, "/etc/debian_version"));
    /* Where one has replaced the other, the old one's folder is still there. */
    bool runs_tools = exists(&system, "/usr/sbin/mkinitramfs");
    bool runs_dracut = exists(&system, "/usr/bin/dracut");
    system.has_initramfs_tools =
        runs_tools || (!runs_dracut && exists(&system, "/etc/initramfs-tools"));
    system.has_dracut = runs_dracut || (!runs_tools && exists(&system, "/etc/dracut.conf.d"));
    find_our_overrides(&system);
    find_other_overrides(&system);
    return system;
}

void system_clear(System *system) {
    for (size_t i = 0; i < system->connector_count; i++)
        free(system->connectors[i]);
    free(system->connectors);
    text_clear(&system->in_modprobe);
    text_clear(&system->in_running_kernel);
}
