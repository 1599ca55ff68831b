#include "client/verbs/verb.h"

const Verb verb_lot = {.name = "lot", .arguments = "", .summary = "UNBUILT", .min_arguments = 1};
