#include "client/daemon_verbs.h"

const Verb *const daemon_verbs[] = {
    &verb_list,     &verb_show,    &verb_read,  &verb_verify,  &verb_write,   &verb_flash,
    &verb_repair,   &verb_restore, &verb_watch, &verb_station, &verb_history, &verb_status,
    &verb_profiles, &verb_reload,  &verb_sim,   NULL,
};
