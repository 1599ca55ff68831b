#include "lib/format/line.h"

#include <string.h>

bool next_line(char *text, Line *line) {
    line->start = line->end ? line->end + 1 : text;
    line->end = strchr(line->start, '\n');
    line->number++;
    return line->end;
}

void line_catch_up(char *text, Line *line, const char *at) {
    while ((!line->end || line->end < at) && next_line(text, line))
        continue;
}

void line_erase(const Line *line) {
    for (char *at = line->start; at < line->end; at++)
        *at = *at == '\n' ? '\n' : '~';
}
