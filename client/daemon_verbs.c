#include "client/verb.h"

const Verb *const daemon_verbs[] = {NULL};
