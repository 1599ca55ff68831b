#include "client/verbs/verb.h"

const Verb verb_wait = {.name = "wait", .arguments = "", .summary = "UNBUILT", .min_arguments = 1};
