#pragma once

#include "client/verb.h"

extern const Verb verb_decode, verb_check, verb_convert, verb_diff, verb_edit;
