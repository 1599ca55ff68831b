/* Changes to the data blocks within extensions. Lengths, offsets and checksums follow. */
#pragma once

#include "lib/base/error.h"
#include "lib/edid/cta.h"
#include "lib/edid/displayid.h"

/* Added to a DisplayID tag, to tell it from those of CTA-861. */
enum {
    IN_DISPLAYID = 0x1000
};

/* A copy of one data block. The payload is zero past its length, and what is put there is lost, so
 * a field that a short block lacks needs no test. */
typedef struct Draft {
    unsigned tag;
    uint32_t vendor;  /* the OUI, or 0 */
    uint8_t revision; /* DisplayID only */
    uint8_t payload[EDID_BLOCK_SIZE];
    size_t length; /* may be lowered, never raised */
    bool remove;
} Draft;

typedef void (*Reviser)(Draft *block, void *context);

/* Shows the reviser every data block: of CTA-861, of DisplayID, and of CTA-861 within DisplayID.
 * An extension in which it changes nothing keeps every byte. */
void revise_data_blocks(Bytes edid, Reviser reviser, void *context);
/* The HDMI Forum's fields from the version on, whichever of its two blocks this is; or NULL. */
uint8_t *draft_hdmi_forum(Draft *block);

/* The bytes that are free in a CTA-861 or DisplayID extension; 0 if its layout is broken. */
size_t extension_room(const uint8_t *extension);
/* Where the next data block would go. */
size_t extension_blocks_end(const uint8_t *extension);
/* Where the next detailed timing would go in a CTA-861 extension. */
size_t extension_timings_end(const uint8_t *extension);
/* Replaces `size` bytes of data blocks. The caller has made sure of the room. */
void extension_splice(uint8_t *extension, size_t at, size_t size, Bytes replacement);
/* Renews the checksum of an extension, and that of its DisplayID section. */
void extension_seal(uint8_t *extension);
