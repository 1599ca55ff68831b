/* A profile's `unit` group. Private to lib/profile. */
#pragma once

#include "lib/profile/profile.h"

int unit_rules_parse(const Setting *root, UnitRules *ret, Error *error);
void unit_rules_clear(UnitRules *rules);
bool unit_text_has_label(const UnitRules *rules);
/* The serial text for one panel. Its length is not checked. */
int unit_text_expand(const char *template, const Unit *unit, char **ret, Error *error);
