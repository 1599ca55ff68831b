#include "client/verb.h"

const Verb *const file_verbs[] = {NULL};
