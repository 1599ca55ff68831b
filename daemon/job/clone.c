/* The panel's own bytes, with another panel's identity. */
#include "lib/edid/clone.h"

#include <string.h>

#include "daemon/job/choose.h"
#include "daemon/job/evidence.h"
#include "daemon/rules/serial.h"
#include "daemon/store/good_edids.h"
#include "daemon/store/serials.h"

typedef struct Cloning {
    Job *job;
    GoodEdid source; /* its backup is 0 for bytes that came with the request */
    bool loses_serial;
} Cloning;

static void cloning_clear(Cloning *cloning) {
    bytes_clear(&cloning->source.edid);
}

static int find_previous(Db *db, void *context, UNUSED Error *error) {
    Cloning *cloning = context;
    const Job *job = cloning->job;
    cloning->source = good_edids_find_previous(db, job->target->port, job_panel(job));
    return 0;
}

/* Only the base block is used, so damage past it does no harm. */
static int take_given(Cloning *cloning) {
    Job *job = cloning->job;
    Bytes given = job->request->edid;
    if (!edid_is_recognised(given))
        return job_refuse(job, CODE_INVALID,
                          "the source is no EDID; choose one from 'edidctl backups %s'",
                          job->target->port);
    if (!edid_block_checksum_ok(given.data) && !job_waives(job, WAIVE_INVALID))
        return job_refuse(job, CODE_INVALID,
                          "the source's checksum is wrong, so its identity may be too; choose "
                          "another from 'edidctl backups %s', or use --allow invalid",
                          job->target->port);
    cloning->source.edid = bytes_copy(given);
    return 0;
}

static int take_previous(Cloning *cloning) {
    Job *job = cloning->job;
    Error error;
    if (store_read(job->target->store, find_previous, cloning, &error) < 0)
        return job_refuse(job, CODE_STORE, "%s", error.text);
    if (cloning->source.backup == 0)
        return job_refuse(job, CODE_NO_BACKUP,
                          "no earlier panel is on record for %s; name its EDID with --from, as a "
                          "file or one of 'edidctl backups'",
                          job->target->port);
    return 0;
}

/* Whether the serial in these bytes was given to one panel, or written with other bytes. */
static bool is_spoken_for(Db *db, Bytes edid) {
    SerialKey key;
    if (!serial_key_of(edid, KEY_NUMBER, &key))
        return false;
    AUTO_HOLDERS Holders holders = serials_holders(db, &key);
    for (size_t i = 0; i < holders.count; i++)
        if (holders.items[i].ownership != OWNERSHIP_SHARED ||
            !bytes_equal(holders.items[i].edid, edid))
            return true;
    return false;
}

/* A serial belongs to a manufacturer and product. One that was issued under the old pair does not
 * move to the new, and none may become that of another panel. */
static int judge_serial(Db *db, void *context, UNUSED Error *error) {
    Cloning *cloning = context;
    Bytes panel = edid_blocks(job_panel(cloning->job));
    Bytes wanted = cloning->job->record->wanted;
    cloning->loses_serial =
        has_serial_number(panel) && !is_same_unit(KEY_NUMBER, panel, wanted) &&
        (is_same_unit(KEY_NUMBER, wanted, cloning->source.edid) ||
         ledger_standing(db, panel) == STANDING_OWN || is_spoken_for(db, wanted));
    return 0;
}

int choose_for_clone(Job *job) {
    Bytes panel = job_panel(job);
    const char *port = job->target->port;
    if (job->target->reading.state == STATE_PARTIAL)
        return job_refuse(job, CODE_ADAPTER, "clone needs the whole EDID: %s",
                          job->target->reading.message.text);
    if (!edid_is_intact(panel))
        return refuse_naming_backup(job, CODE_INVALID,
                                    "clone keeps the panel's own timings, and its EDID is not "
                                    "intact; try 'edidctl repair' first");
    CLEANUP(cloning_clear) Cloning cloning = {.job = job};
    if ((job->request->edid.size > 0 ? take_given(&cloning) : take_previous(&cloning)) < 0)
        return -ECANCELED;

    job->record->wanted = bytes_copy(edid_blocks(panel));
    uint8_t *base = job->record->wanted.data;
    AUTO_TEXT Text account = {0};
    edid_clone_identity(base, cloning.source.edid.data, &account);
    Error error;
    if (store_read(job->target->store, judge_serial, &cloning, &error) < 0)
        return job_refuse(job, CODE_STORE, "%s", error.text);
    if (cloning.loses_serial) {
        text_addf(&account,
                  "; serial %u is cleared, as this panel cannot have it under that identity",
                  edid_number(base + EDID_SERIAL, 4));
        memset(base + EDID_SERIAL, 0, 4);
        base[EDID_CHECKSUM_OFFSET] = edid_block_checksum(base);
    }
    if (memcmp(base + EDID_MANUFACTURER, panel.data + EDID_MANUFACTURER,
               EDID_SERIAL - EDID_MANUFACTURER) != 0)
        text_addf(&account, "; the kernel's quirks follow the ID, so this panel gets those of the "
                            "other and loses its own");
    if (cloning.source.backup > 0)
        error_format(&job->note, "from backup:%jd, the panel before it on %s: %s",
                     (intmax_t)cloning.source.backup, port, text_string(&account));
    else
        error_format(&job->note, "from the given EDID: %s", text_string(&account));
    return 0;
}
