/* What laptop makers keep in descriptors 3 and 4, as the panels' datasheets lay it out. Nothing
 * marks these forms, so they are told by their shape. */
#pragma once

#include "lib/edid/descriptor.h"

enum {
    LAPTOP_MODULE_REVISION = 0x59, /* SPWG: in place of the second timing's flags */
    LAPTOP_PART_NUMBER = 0x5F,
    LAPTOP_EDID_REVISION = 0x64,
    LAPTOP_PANEL_PART = 0x65,
    LAPTOP_BACKLIGHT_STEPS = 0x71,
    LAPTOP_LVDS_CHANNELS = 0x79,
    LAPTOP_SELF_TEST = 0x7A,

    PART_NUMBER_LENGTH = 5,
    PANEL_PART_LENGTH = 7,
    BACKLIGHT_STEP_COUNT = 8,
};

typedef enum LaptopForm {
    LAPTOP_NONE,
    LAPTOP_PART_ONLY, /* descriptor 3 as in SPWG, and an ordinary descriptor 4 */
    LAPTOP_SPWG,      /* descriptor 4 has tag 0xFE */
    LAPTOP_DELL,      /* descriptor 4 has tag 0x00 */
} LaptopForm;

LaptopForm laptop_form(const uint8_t *base);
bool laptop_has_part_number(const uint8_t *base);
/* 1 or 2; 0 where the EDID does not say. */
unsigned laptop_lvds_channels(const uint8_t *base);
bool laptop_is_lenovo_descriptor(const uint8_t *descriptor);
