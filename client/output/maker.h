#pragma once

/* The company behind a three-letter ID, from hwdata's list; NULL without it. Owned and printable.
 */
char *maker_name(const char *id);
