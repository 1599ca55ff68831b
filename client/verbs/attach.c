#include "client/verbs/verb.h"

const Verb verb_attach = {
    .name = "attach", .arguments = "", .summary = "UNBUILT", .min_arguments = 1};
