#pragma once

#include "client/options/options.h"

/* Reads the file, applies each --set and saves the result. Without --set, this is `convert`. */
ExitCode rewrite_file(const Options *options);
