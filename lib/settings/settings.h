/* Strict reading of libconfig text, for the daemon's configuration and for profiles. Every error
 * starts with FILE:LINE. */
#pragma once

#include <libconfig.h>

#include "lib/base/bytes.h"
#include "lib/base/error.h"

enum {
    SETTINGS_MAX_SIZE = 1 << 20
};

typedef struct Settings Settings;
typedef config_setting_t Setting;

/* Accepts a BOM, UTF-16, CRLF and a missing last newline; refuses whatever libconfig would silently
 * misread or exit on. */
int settings_parse(const char *path, Bytes text, Settings **ret, Error *error);
void settings_free(Settings *settings);
DEFINE_POINTER_CLEANUP(Settings, settings_free)
const Setting *settings_root(const Settings *settings);

/* Writes "FILE:LINE: " and the message. */
void setting_format_error(const Setting *setting, Error *error, const char *format, ...)
    PRINTF_LIKE(3, 4);
#define setting_error(setting, error, ...)                                                         \
    (setting_format_error((setting), (error), __VA_ARGS__), -EINVAL)
/* Fails with "KEY is text; it must be WANTED". */
int setting_wrong_type(const Setting *setting, const char *wanted, Error *error);
bool setting_is_integer(const Setting *setting);

/* Fails unless group is a group whose keys are all among the NULL-terminated known ones; the error
 * suggests a near one, or lists them. */
int setting_check_keys(const Setting *group, const char *const *known, Error *error);

/* Each returns 1 with the value, 0 with *ret untouched when the key is absent or group is NULL, or
 * a negative errno for a wrong type or a value out of range. Strings are borrowed. */
int setting_get_bool(const Setting *group, const char *key, bool *ret, Error *error);
int setting_get_int(const Setting *group, const char *key, int64_t min, int64_t max, int64_t *ret,
                    Error *error);
int setting_get_string(const Setting *group, const char *key, const char **ret, Error *error);
/* One of the NULL-terminated names; gives its position. */
int setting_get_choice(const Setting *group, const char *key, const char *const *names, int *ret,
                       Error *error);
/* A group, checked with setting_check_keys(). */
int setting_get_group(const Setting *group, const char *key, const char *const *known,
                      const Setting **ret, Error *error);
/* A list or an array. */
int setting_get_list(const Setting *group, const char *key, const Setting **ret, Error *error);
/* Whole or with decimals. */
int setting_get_real(const Setting *group, const char *key, double min, double max, double *ret,
                     Error *error);
/* Two numbers in brackets. With whole set, decimals are an error. */
int setting_get_pair(const Setting *group, const char *key, bool whole, double min, double max,
                     double ret[2], Error *error);
/* The key's setting, or the group itself where the key is absent: the place for an error. */
const Setting *setting_place(const Setting *group, const char *key);
