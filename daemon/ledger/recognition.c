/* Which known panel a chip is, though it has been damaged or reworked. */
#include "daemon/ledger/facts.h"
#include "daemon/store/lots.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

enum {
    DAMAGED_BYTES_MAX = 4
};

/* The newest holder of the serial in `reads_as` whose bytes are at most so far from the chip's. */
static Holder find_near(Db *db, Inquiry *inquiry, Bytes chip, Bytes reads_as, KeyKind kind,
                        size_t distance, bool must_own) {
    SerialKey key;
    if (!serial_key_of(reads_as, kind, &key))
        return (Holder){0};
    AUTO_HOLDERS Holders holders = inquiry_holders(inquiry, db, &key);
    for (size_t i = 0; i < holders.count; i++) {
        Holder *holder = &holders.items[i];
        if (is_same_unit(kind, holder->edid, reads_as) &&
            (!must_own || holder->ownership != OWNERSHIP_SHARED) &&
            bytes_count_differences(holder->edid, chip) <= distance)
            return TAKE(*holder);
    }
    return (Holder){0};
}

/* The same, among the serials that are one bit away from the chip's. */
static Holder find_flipped(Db *db, Inquiry *inquiry, Bytes chip, KeyKind kind, size_t distance,
                           bool must_own) {
    AUTO_BYTES Bytes other = bytes_copy(chip);
    Bytes field = serial_field(kind, other);
    Holder found = {0};
    for (size_t bit = 0; bit < 8 * field.size && found.job == 0; bit++) {
        field.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        if (serial_field(kind, other).size > 0 && edid_block_checksum_ok(other.data))
            found = find_near(db, inquiry, chip, other, kind, distance, must_own);
        field.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    return found;
}

int64_t serials_find_neighbour(Db *db, const Draft *draft, KeyKind kind) {
    Bytes chip = draft->panel;
    Bytes wanted = draft->record->wanted;
    if (kind > KEY_TEXT || draft->unfinished || edid_condition(chip) != EDID_CORRUPT ||
        !is_same_unit(kind, chip, wanted))
        return 0;
    Holder neighbour =
        find_flipped(db, draft->inquiry, chip, kind, bytes_count_differences(chip, wanted), false);
    bytes_clear(&neighbour.edid);
    return neighbour.job;
}

static bool has_passed(Db *db, const Inquiry *inquiry, Bytes edid, const char *lot) {
    Digest digest = digest_of_edid(edid);
    const char *place = inquiry_find_place(inquiry, &digest, lot);
    return place ? streq(place, "passed") : lot_panels_find_passed(db, &digest).id > 0;
}

Holders serials_find_history(Db *db, Inquiry *inquiry, Bytes edid) {
    Holders history = {0};
    SerialKey key;
    for (KeyKind kind = KEY_NUMBER; kind <= KEY_TEXT; kind++) {
        AUTO_HOLDERS Holders holders =
            serial_key_of(edid, kind, &key) ? inquiry_holders(inquiry, db, &key) : (Holders){0};
        /* The other kind of serial may be the image's, and so on every panel of the lot. */
        bool is_own = serial_was_issued_with(&holders, edid);
        for (size_t i = 0; is_own && i < holders.count; i++)
            if (holders.items[i].ownership != OWNERSHIP_SHARED)
                *APPEND(history.items, history.count) = TAKE(holders.items[i]);
    }
    return history;
}

/* A wrong checksum and a flipped bit in the serial can look alike. Then a good panel is spared if
 * the other one is known to be in trouble. */
static Holder find_likelier(Db *db, Inquiry *inquiry, Bytes chip, KeyKind kind, const char *lot) {
    Holder flipped = find_flipped(db, inquiry, chip, kind, 1, true);
    Holder shown =
        find_near(db, inquiry, chip, chip, kind, flipped.job ? 1 : DAMAGED_BYTES_MAX, true);
    bool is_shown =
        flipped.job == 0 || (shown.job != 0 && has_passed(db, inquiry, flipped.edid, lot) &&
                             !has_passed(db, inquiry, shown.edid, lot));
    bytes_clear(is_shown ? &flipped.edid : &shown.edid);
    return is_shown ? shown : flipped;
}

Bytes serials_find_undamaged(Db *db, Inquiry *inquiry, Bytes chip, const char *lot) {
    Holder found = {0};
    if (edid_condition(chip) != EDID_CORRUPT)
        return (Bytes){0};
    for (KeyKind kind = KEY_NUMBER; kind <= KEY_TEXT && found.job == 0; kind++)
        found = find_likelier(db, inquiry, chip, kind, lot);
    /* A write that was cut short at another station has left little more than its serial. */
    for (KeyKind kind = KEY_NUMBER; kind <= KEY_TEXT && found.job == 0 && inquiry_is_on(inquiry);
         kind++) {
        Holder holder = find_near(db, inquiry, chip, chip, kind, SIZE_MAX, true);
        Digest digest = digest_of_edid(holder.edid);
        if (streq(inquiry_find_place(inquiry, &digest, lot), "held"))
            return holder.edid;
        bytes_clear(&holder.edid);
    }
    return found.edid;
}

static bool has_place(Db *db, const Inquiry *inquiry, const Lot *lot, const Digest *bytes) {
    const char *place = inquiry_find_place(inquiry, bytes, lot->figures ? lot->name : NULL);
    return place ? !streq(place, "free") : lot_panels_find_by_good(db, lot->id, bytes).has_passed;
}

Digest serials_digest_in_lot(Db *db, Inquiry *inquiry, const Lot *lot, Bytes edid) {
    Digest now = digest_of_edid(edid);
    AUTO_HOLDERS Holders history = serials_find_history(db, inquiry, edid);
    if (history.count < 2 || has_place(db, inquiry, lot, &now))
        return now;
    for (size_t i = 0; i < history.count; i++) {
        Digest then = digest_of_edid(history.items[i].edid);
        if (has_place(db, inquiry, lot, &then))
            return then;
    }
    return now;
}
