/* The frame of an EDID: blocks, checksums, and what kind of thing a run of bytes is. Every function
 * accepts any bytes of any length. */
#pragma once

#include "lib/base/bytes.h"

enum {
    EDID_BLOCK_SIZE = 128,
    EDID_MAX_SIZE = 256 * EDID_BLOCK_SIZE,
    EDID_HEADER_SIZE = 8,
    EDID_CHECKSUM_OFFSET = 0x7F,
};

extern const uint8_t edid_header[EDID_HEADER_SIZE];

typedef enum EdidCondition {
    EDID_INTACT,
    EDID_BLANK,     /* block 0 is all FF or all 00 */
    EDID_REPEATING, /* block 0 repeats a pattern of at most 16 bytes: a bad read, not contents */
    EDID_CORRUPT,   /* six header bytes are right, or mending the header makes the checksum right */
    EDID_FOREIGN,
} EdidCondition;

/* The length that byte 0x7E declares, raised by HF-EEODB when block 1 is among the bytes. */
size_t edid_declared_size(Bytes edid);
bool edid_block_checksum_ok(const uint8_t block[EDID_BLOCK_SIZE]);
/* Header, version 1, every declared block there with a right checksum, and no extension that is all
 * 00, all FF or a copy of block 0. Bytes past the declared length do not count. */
bool edid_is_intact(Bytes edid);
EdidCondition edid_condition(Bytes edid);

/* Room for a 13-byte descriptor in which every byte needs the \xNN form. */
enum {
    EDID_TEXT_SIZE = 13 * 4 + 1
};

/* Strings are printable ASCII, other bytes as \xNN, and empty where the EDID has none. */
typedef struct EdidIdentity {
    char manufacturer[4];
    uint16_t product_code;
    uint32_t serial;
    uint8_t week;
    unsigned year;
    char serial_text[EDID_TEXT_SIZE];
    char name[EDID_TEXT_SIZE];
    char part_number[EDID_TEXT_SIZE];
    unsigned native_width, native_height; /* of the preferred timing; 0 without one */
} EdidIdentity;

/* False unless the bytes are intact or corrupt. */
bool edid_identity(Bytes edid, EdidIdentity *ret);
