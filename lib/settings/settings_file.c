#include "lib/settings/settings_file.h"

#include "lib/base/file.h"

int settings_load(const char *path, Settings **ret, Error *error) {
    AUTO_BYTES Bytes text = {0};
    int r = regular_file_read(path, SETTINGS_MAX_SIZE, &text, error);
    return r < 0 ? r : settings_parse(path, text, ret, error);
}
