#pragma once

#include "client/verb.h"

extern const Verb verb_list, verb_status, verb_profiles, verb_reload;
extern const Verb verb_show, verb_read, verb_verify;
extern const Verb verb_write, verb_flash, verb_repair, verb_restore;
extern const Verb verb_watch, verb_station, verb_history, verb_sim;
