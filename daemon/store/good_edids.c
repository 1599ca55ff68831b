#include "daemon/store/good_edids.h"

#include <string.h>

#include "daemon/system/clock.h"
#include "lib/edid/edid.h"

enum {
    KEPT_PER_PORT = 16
};

void good_edids_add(Db *db, const char *port, Bytes edid) {
    db_run(db, "DELETE FROM good_edids WHERE port = ? AND edid = ?",
           VALUES(TEXT(port), BLOB(edid)));
    db_run(db, "INSERT INTO good_edids VALUES (NULL, ?, ?, ?)",
           VALUES(TEXT(port), NUMBER(clock_wall_ms()), BLOB(edid)));
    db_run(db,
           "DELETE FROM good_edids WHERE id IN "
           "(SELECT id FROM good_edids WHERE port = ? ORDER BY id DESC LIMIT -1 OFFSET ?)",
           VALUES(TEXT(port), NUMBER(KEPT_PER_PORT)));
}

static bool is_same_unit(Bytes a, Bytes b) {
    return a.size >= EDID_BLOCK_SIZE && b.size >= EDID_BLOCK_SIZE &&
           memcmp(a.data + EDID_MANUFACTURER, b.data + EDID_MANUFACTURER,
                  EDID_WEEK - EDID_MANUFACTURER) == 0;
}

Bytes good_edids_find(Db *db, const char *port, const Bytes *like) {
    AUTO_ROWS sqlite3_stmt *rows = db_query(
        db, "SELECT edid FROM good_edids WHERE port = ? ORDER BY id DESC", VALUES(TEXT(port)));
    while (db_next_row(db, rows)) {
        AUTO_BYTES Bytes good = column_bytes(rows, 0);
        if (edid_is_intact(good) && (!like || is_same_unit(good, *like)))
            return TAKE(good);
    }
    return (Bytes){0};
}
