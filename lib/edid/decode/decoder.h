/* What the decoders of each kind of block share. Private to lib/edid/decode. */
#pragma once

#include "lib/edid/data_block.h"
#include "lib/edid/decode/field.h"

typedef struct Decoder {
    Decoded result;
    const uint8_t *base;
    const uint8_t *block; /* the one being decoded */
    char group[64];
    /* Those of all video blocks, to which other blocks refer by position. */
    uint8_t video_codes[256];
    size_t video_code_count;
} Decoder;

/* Names the descriptor or data block that the next fields belong to. */
void decoder_group(Decoder *decoder, const char *format, ...) PRINTF_LIKE(2, 3);
void decoder_end_group(Decoder *decoder);
/* A field is placed by a pointer to its bytes. The result lasts until the next one is added. */
Field *decoder_add(Decoder *decoder, const uint8_t *at, size_t size, const char *name,
                   const char *format, ...) PRINTF_LIKE(5, 6);
Field *decoder_add_hex(Decoder *decoder, const uint8_t *at, size_t size, const char *name);
Field *decoder_add_text(Decoder *decoder, const uint8_t *at, size_t size, const char *name);
Field *decoder_add_uuid(Decoder *decoder, const uint8_t *at, const char *name);
Field *decoder_add_flag(Decoder *decoder, const uint8_t *at, unsigned mask, const char *name);
/* Lists the names of the bits that are set, counting from the lowest bit of the first byte. */
Field *decoder_add_bits(Decoder *decoder, const uint8_t *at, const char *name,
                        const char *const *bit_names, size_t count);
/* names[code], or the code as a number where it has no name. */
Field *decoder_add_choice(Decoder *decoder, const uint8_t *at, const char *name, unsigned code,
                          const char *const *names, size_t count);
#define NAMES(array) (array), ARRAY_SIZE(array)

/* Notes the extension or data block that starts here as one whose fields are not all known. */
void decoder_mark_undecoded(Decoder *decoder, const uint8_t *start);
/* Notes a range of variable refresh, unless it is empty or already noted. */
void decoder_note_range(Decoder *decoder, const char *source, unsigned min_hz, unsigned max_hz);
