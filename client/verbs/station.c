#include "client/station/station.h"
#include "client/verbs/verb.h"

const Verb verb_station = {
    .name = "station",
    .arguments = "",
    .summary = "the operator's screen, with a tile for each fixture",
    .details = "A scanned label goes to the one slot that waits, or to the slot whose name was\n"
               "scanned just before. Escape forgets a scan, and Ctrl-C quits. With --since the\n"
               "totals start from the jobs since then. Off a terminal it prints a line for each\n"
               "change, and takes labels from standard input.\n",
    .options = TAKES(OPTION_SINCE),
    .run = station_run,
};
