/* One reader for each family of text formats. Each goes through the whole text, in linear time.
 * Private to lib/format. */
#pragma once

#include "lib/format/collector.h"
#include "lib/format/line.h"

extern const char base64_digits[];

void read_intel_hex(char *text, Collector *collector);
void read_inf(char *text, Collector *collector);
void read_base64(char *text, Collector *collector);
/* For a text that is base64 and nothing else, whatever it stands for. */
void read_bare_base64(const char *text, Collector *collector);
void read_decimal(char *text, Collector *collector);
void read_tables(char *text, Collector *collector);
/* Hex dumps of every layout: bare, with offsets, in logs, in C. */
void read_rows(char *text, Collector *collector);
