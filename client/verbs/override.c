#include "client/verbs/verb.h"

const Verb verb_override = {
    .name = "override", .arguments = "", .summary = "UNBUILT", .min_arguments = 1};
