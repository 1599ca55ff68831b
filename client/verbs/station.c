#include "client/station/station.h"
#include "client/verbs/verb.h"

const Verb verb_station = {
    .name = "station",
    .arguments = "",
    .summary = "the operator's screen, with a tile for each fixture",
    .details = "A scanned label goes to the one fixture that waits for a label, or to the fixture\n"
               "whose name was scanned just before. Escape forgets a scan, and Ctrl-C quits. With\n"
               "--since the totals start from the jobs since then. Without a terminal it prints a\n"
               "line for each change, and takes labels from standard input. A scan that matches\n"
               "badge_pattern changes the lot's operator.\n",
    .options = TAKES(OPTION_SINCE),
    .run = station_run,
};
