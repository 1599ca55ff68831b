#pragma once

#include "client/options/options.h"

/* Runs until the operator quits or a signal comes. */
ExitCode station_run(const Options *options);
