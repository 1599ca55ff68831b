/* POSIX extended regular expressions for labels. */
#pragma once

#include <regex.h>

#include "lib/settings/settings.h"

/* Like the setting_get_ functions. Both outputs are owned. */
int setting_get_pattern(const Setting *group, const char *key, char **ret_source, regex_t **ret,
                        Error *error);
void pattern_free(regex_t *pattern);
