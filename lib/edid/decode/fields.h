/* An EDID decoded into named values. `decode --all`, `diff`, `verify` and the table writer all
 * work from this one list. */
#pragma once

#include "lib/edid/decode/field.h"

/* In the order of the bytes. Empty for bytes that are neither intact nor corrupt. */
Fields edid_fields(Bytes edid);
void fields_clear(Fields *fields);
#define AUTO_FIELDS CLEANUP(fields_clear)
Decoded edid_decode(Bytes edid);
void decoded_clear(Decoded *decoded);
#define AUTO_DECODED CLEANUP(decoded_clear)
/* "descriptor 3 part_number". */
char *field_label(const Field *field);
/* What kind of block it is, such as "CTA-861". */
const char *edid_block_name(Bytes edid, size_t number);
