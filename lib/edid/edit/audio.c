/* audio=stereo and audio=off. */
#include <string.h>

#include "lib/edid/edit/data_blocks.h"
#include "lib/edid/edit/extensions.h"
#include "lib/edid/edit/setters.h"
#include "lib/edid/edit/value.h"

enum {
    FORMAT_SIZE = 3,
    PCM_STEREO = 0x09, /* format 1, and one channel more than 1 */
    CHANNELS = 0x07,
    BASIC_RATES = 0x07, /* 32, 44.1 and 48 kHz */
    BASIC_DEPTH = 0x01, /* 16 bits */
    FRONT_PAIR = 0x01,
    HDMI_AUDIO_PACKETS = 0x80,
    DISPLAYID_RATES = 0xE0,
};

typedef struct Stereo {
    uint8_t rates, depths;
    unsigned channels; /* of the format that they come from; 0 without one */
    bool has_format, has_speakers;
} Stereo;

static bool is_surround(const Draft *block) {
    return block->tag == CTA_VENDOR_AUDIO || block->tag == CTA_HDMI_AUDIO ||
           block->tag == CTA_ROOM || block->tag == CTA_SPEAKER_LOCATION;
}

static void remove_audio(Draft *block, UNUSED void *context) {
    block->remove = block->tag == CTA_AUDIO || block->tag == CTA_SPEAKERS || is_surround(block);
    if (block->tag == CTA_VENDOR && block->vendor == OUI_HDMI)
        block->payload[5] &= (uint8_t)~HDMI_AUDIO_PACKETS;
    if (block->tag == IN_DISPLAYID + DISPLAYID_INTERFACE_2)
        block->payload[5] &= (uint8_t)~DISPLAYID_RATES;
}

/* Stereo keeps the rates and depths of the PCM format that is nearest to it. */
static void find_pcm(Draft *block, void *context) {
    Stereo *stereo = context;
    for (size_t at = 0; block->tag == CTA_AUDIO && at + FORMAT_SIZE <= block->length;
         at += FORMAT_SIZE) {
        const uint8_t *format = block->payload + at;
        unsigned channels = (format[0] & CHANNELS) + 1U;
        if (format[0] >> 3 == PCM_STEREO >> 3 && channels >= 2 &&
            (stereo->channels == 0 || channels < stereo->channels))
            *stereo = (Stereo){.rates = format[1], .depths = format[2], .channels = channels};
    }
}

static void keep_first(Draft *block, bool *seen, const uint8_t payload[FORMAT_SIZE]) {
    block->remove = *seen || block->length < FORMAT_SIZE;
    if (block->remove)
        return;
    memcpy(block->payload, payload, FORMAT_SIZE);
    block->length = FORMAT_SIZE;
    *seen = true;
}

static void keep_stereo(Draft *block, void *context) {
    Stereo *stereo = context;
    if (block->tag == CTA_AUDIO)
        keep_first(block, &stereo->has_format,
                   (uint8_t[]){PCM_STEREO, stereo->rates, stereo->depths});
    else if (block->tag == CTA_SPEAKERS)
        keep_first(block, &stereo->has_speakers, (uint8_t[]){FRONT_PAIR, 0, 0});
    else
        block->remove = is_surround(block);
}

static int set_stereo(Bytes *edid, Error *error) {
    Stereo stereo = {.rates = BASIC_RATES, .depths = BASIC_DEPTH};
    revise_data_blocks(*edid, find_pcm, &stereo);
    revise_data_blocks(*edid, keep_stereo, &stereo);
    if (!stereo.has_format) {
        if (!(edid->data[EDID_INPUT] & INPUT_DIGITAL))
            return error_set(error, -ENOSPC,
                             "the input is analog and carries no sound; start from "
                             "the EDID of a digital input");
        uint8_t blocks[] = {CTA_AUDIO << 5 | FORMAT_SIZE,
                            PCM_STEREO,
                            stereo.rates,
                            stereo.depths,
                            CTA_SPEAKERS << 5 | FORMAT_SIZE,
                            FRONT_PAIR,
                            0,
                            0};
        size_t size = stereo.has_speakers ? 1 + FORMAT_SIZE : sizeof(blocks);
        int r = add_cta_data_blocks(edid, (Bytes){blocks, size}, error);
        if (r < 0)
            return r;
    }
    change_cta_flags(*edid, CTA_FLAG_AUDIO, 0);
    return 0;
}

int set_audio(Bytes *edid, const char *value, Error *error) {
    int r = parse_field_choice(value, (const char *const[]){"stereo", "off", NULL}, error);
    if (r <= 0)
        return r < 0 ? r : set_stereo(edid, error);
    change_cta_flags(*edid, 0, CTA_FLAG_AUDIO);
    revise_data_blocks(*edid, remove_audio, NULL);
    return 0;
}
