#include "client/verbs/verb.h"

const Verb verb_backups = {
    .name = "backups", .arguments = "", .summary = "UNBUILT", .min_arguments = 1};
