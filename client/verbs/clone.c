#include "client/verbs/verb.h"

const Verb verb_clone = {
    .name = "clone", .arguments = "", .summary = "UNBUILT", .min_arguments = 1};
