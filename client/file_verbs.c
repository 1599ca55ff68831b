#include "client/file_verbs.h"

const Verb *const file_verbs[] = {&verb_decode, &verb_check, &verb_convert,
                                  &verb_diff,   &verb_edit,  NULL};
