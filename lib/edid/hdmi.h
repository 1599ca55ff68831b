/* The frames of the HDMI and HDMI Forum data blocks. Places count from the start of the payload. */
#pragma once

#include "lib/edid/data_block.h"

enum {
    HDMI_TMDS_RATE = 6,
    HDMI_FORUM_TMDS_RATE = 4,
    HDMI_FORUM_FRL = 6,
    HDMI_MHZ_PER_UNIT = 5,
};

/* What the HDMI block says of the base block's screen size, in bits 4 and 3 of its video part. */
enum {
    HDMI_SIZE_IS_RATIO = 1,
    HDMI_SIZE_IN_5_CM = 3,
};

/* The optional parts of the HDMI block, borrowed, and cut to the bytes that are there. */
typedef struct HdmiParts {
    Bytes latency, video, vics, stereo;
} HdmiParts;

bool hdmi_is_block(const DataBlock *block);
/* The HDMI Forum block in either of its forms, with the payload placed as in the vendor form. */
bool hdmi_as_forum_block(const DataBlock *block, DataBlock *ret);
/* All empty for a block of another kind. */
HdmiParts hdmi_parts(const DataBlock *block);
