/* Scrapped panels, which are known by their bytes and by the serial that a profile gave them. */
#include "daemon/ledger/facts.h"
#include "daemon/store/jobs.h"
#include "daemon/store/lots.h"
#include "daemon/store/serials.h"
#include "lib/base/alloc.h"

bool serials_is_scrapped(Db *db, const Inquiry *inquiry, Bytes edid) {
    SerialKey key;
    for (KeyKind kind = KEY_NUMBER; kind <= KEY_TEXT; kind++) {
        AUTO_FREE char *name = serial_key_of(edid, kind, &key) ? serial_key_describe(&key) : NULL;
        if (name && (scrapped_has(db, name) || inquiry_is_scrapped(inquiry, &key)))
            return true;
    }
    return false;
}

static void scrap_bytes(Db *db, Bytes edid) {
    Digest digest = digest_of_edid(edid);
    scrapped_add(db, digest.hex);
    for (LotPanel panel; (panel = lot_panels_find_passed(db, &digest)).id > 0;) {
        panel = lot_after_scrap(panel);
        lot_panels_save(db, NULL, &panel);
    }
}

/* Its PASS could still come, and would count. */
static bool is_at_work(Db *db, const Holder *holder) {
    AUTO_RECORD Record *job = jobs_find(db, holder->job);
    return job && (job->result == NO_RESULT ||
                   lot_panels_find_by_job(db, job->port, job->id).place == PLACE_HELD);
}

int serials_scrap(Db *db, Bytes edid, Error *error) {
    SerialKey key;
    for (KeyKind kind = KEY_NUMBER; kind <= KEY_TEXT; kind++) {
        AUTO_HOLDERS Holders holders =
            serial_key_of(edid, kind, &key) ? serials_holders(db, &key) : (Holders){0};
        /* The other kind of serial may be the image's, and so on every panel of the lot. */
        if (!serial_was_issued_with(&holders, edid))
            continue;
        AUTO_FREE char *name = serial_key_describe(&key);
        scrapped_add(db, name);
        for (size_t i = 0; i < holders.count; i++) {
            if (is_at_work(db, &holders.items[i]))
                return error_set(error, -EBUSY,
                                 "a job is at work on the panel with %s; scrap it once it has its "
                                 "verdict",
                                 name);
            if (holders.items[i].ownership != OWNERSHIP_SHARED)
                scrap_bytes(db, holders.items[i].edid);
        }
    }
    scrap_bytes(db, edid);
    return 0;
}
