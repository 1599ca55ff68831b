/* Which serial a panel gets, and whether it may have it.
 *
 * A number proves nothing about a panel, as suppliers ship serials of their own: only the bytes
 * that a job wrote with it do. The rules are the same for every source, and for a number, a text
 * and a label. */
#pragma once

#include "daemon/rules/draft.h"

/* Manufacturer, product and that kind of serial, read even from a chip that is half written. */
bool is_same_unit(KeyKind kind, Bytes a, Bytes b);
/* Where the serial lies in a base block; no bytes for a text that it lacks. */
Bytes serial_field(KeyKind kind, Bytes edid);

/* The holders of the serials that a panel has now, and of the label that was scanned for it. Those
 * under KEY_DIGITS have its number as their text. */
typedef struct PanelFacts {
    Holders holders[KEY_KINDS];
} PanelFacts;

/* Whether a profile has given the holders' serial to a panel with these bytes. */
bool serial_was_issued_with(const Holders *holders, Bytes edid);
/* A panel is its own by its number or by its text. */
SerialStanding serial_standing(const PanelFacts *facts, Bytes edid);
/* True too for a profile that sets no serial. */
bool serial_may_stay(const Profile *profile, Bytes edid, SerialStanding standing);

typedef enum Choice {
    CHOICE_KEEP,
    CHOICE_KEEP_IF_LABELLED, /* no job here has recorded the label that its profile requires */
    CHOICE_REPLACE,
    CHOICE_REPLACE_OVERLAP, /* its own serial lies in the counter's range */
    CHOICE_ASK_LABEL,
    CHOICE_NONE_TO_KEEP,
    CHOICE_STRAY_SCAN, /* an operator's, which would change a panel that has passed */
} Choice;

/* For a flash, whose numbering holds what the label gave. */
Choice serial_choose(const Draft *draft, const PanelFacts *facts, Numbering *ret);
void numbering_use_text(Numbering *numbering, const char *text);
/* From the draft's profile and numbering. */
int draft_render(const Draft *draft, Bytes *ret, Error *error);
/* For a serial that the counter or the list proposes, once it is in the wanted bytes. */
bool serial_may_be_next(const Draft *draft);

/* False where the job brings no serial of that kind. */
bool serial_wanted(const Draft *draft, KeyKind kind, SerialKey *ret);
/* The job's own kind of serial is used as its numbering says; the other comes with the bytes. */
SerialUse serial_use_of(const Draft *draft, KeyKind kind);

/* What is known of a serial that the job wants. */
typedef struct SerialFacts {
    SerialKey key;
    Holders holders;
    Record *last_job;   /* that of the newest holder; or NULL */
    Record *last_write; /* on a display's port; or NULL */
} SerialFacts;

/* The job that stands in the way of giving this panel the serial, or 0. */
int64_t serial_find_obstacle(const Draft *draft, const SerialFacts *facts);
/* What the bytes will say of a panel, once written. ret_spreads tells that a serial which a file
 * gave to one panel is going to a second. */
Ownership serial_ownership(const Draft *draft, const SerialFacts *facts, bool *ret_spreads);
