/* What the store knows of a serial. Serials belong to a manufacturer and product, never to a
 * profile, which can be renamed. */
#pragma once

#include "lib/edid/edid.h"
#include "lib/profile/unit.h"

typedef enum KeyKind {
    KEY_NUMBER,
    KEY_TEXT,
    KEY_LABEL,  /* that is recorded beside one of those */
    KEY_DIGITS, /* the value of an issued text such as 01000, which is the serial 1000 too */
    KEY_KINDS
} KeyKind;

/* What no two panels may share. */
typedef struct SerialKey {
    char manufacturer[4];
    uint16_t product_code;
    KeyKind kind;
    uint32_t number;
    char text[LABEL_MAX_LENGTH + 1];
} SerialKey;

/* False for bytes with no such serial. */
bool serial_key_of(Bytes edid, KeyKind kind, SerialKey *ret);
bool serial_key_of_identity(const EdidIdentity *identity, KeyKind kind, SerialKey *ret);
bool serial_key_of_label(Bytes edid, const char *label, SerialKey *ret);
/* "serial 7 of AUO 0x30ED". */
char *serial_key_describe(const SerialKey *key);

/* What the bytes that a job left say about a panel that holds them. The store has these numbers. */
typedef enum Ownership {
    OWNERSHIP_ISSUED = 0, /* a profile gave the serial to one panel */
    OWNERSHIP_FILE = 1,   /* a file brought it, to one panel so far */
    OWNERSHIP_SHARED = 2, /* nothing: any number of panels may hold these bytes */
} Ownership;

/* In place of the number of a job that another station, or another store, has run. */
#define JOB_ELSEWHERE INT64_MAX

/* A job that left a serial on a chip, or may have. */
typedef struct Holder {
    int64_t job;
    Ownership ownership;
    Bytes edid;     /* none, for a job of store format 1 that has been pruned */
    bool changed;   /* the chip did not arrive with these bytes */
    bool has_label; /* its job recorded one */
} Holder;

typedef struct Holders {
    Holder *items; /* the newest first */
    size_t count;
} Holders;

void holders_clear(Holders *holders);
#define AUTO_HOLDERS CLEANUP(holders_clear)

typedef enum SerialStanding {
    STANDING_UNKNOWN, /* the store has nothing for or against this panel */
    STANDING_OWN,     /* the panel holds, byte for byte, what a job wrote with the serial */
    STANDING_TAKEN,   /* the store knows the serial with other bytes */
    STANDING_SCRAPPED,
    STANDING_UNASKED, /* the store has nothing, and the plant does not answer */
} SerialStanding;

typedef struct ListEntry {
    int64_t row; /* in the customer's file, from 1; 0 for none */
    char serial[EDID_TEXT_SIZE];
} ListEntry;
