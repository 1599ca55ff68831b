#include "daemon/store/bus_links.h"

#include "lib/base/alloc.h"

void bus_link_clear(BusLink *link) {
    free(link->device);
    free(link->adapter);
    free(link->connector);
    *link = (BusLink){0};
}

void bus_links_clear(BusLinks *links) {
    for (size_t i = 0; i < links->count; i++)
        bus_link_clear(&links->items[i]);
    free(links->items);
    *links = (BusLinks){0};
}

void bus_links_load(Db *db, BusLinks *ret) {
    AUTO_ROWS sqlite3_stmt *rows =
        db_query(db, "SELECT device, adapter, connector FROM bus_links", NULL);
    while (db_next_row(db, rows))
        *APPEND(ret->items, ret->count) =
            (BusLink){column_text(rows, 0), column_text(rows, 1), column_text(rows, 2)};
}

void bus_links_save(Db *db, const BusLink *link) {
    const Value *values = VALUES(TEXT(link->device), TEXT(link->adapter), TEXT(link->connector));
    db_run(db, "DELETE FROM bus_links WHERE device = ? AND (adapter = ? OR connector = ?)", values);
    db_run(db, "INSERT INTO bus_links VALUES (?, ?, ?)", values);
}

bool port_name_had_other_panels(Db *db, const char *port) {
    return db_number(db, "SELECT count(*) FROM good_edids WHERE port = ?", VALUES(TEXT(port))) > 1;
}

void port_name_move(Db *db, const char *from, const char *to) {
    const Value *names = VALUES(TEXT(from), TEXT(to));
    db_run(db,
           "DELETE FROM good_edids WHERE port = ?2 AND edid IN "
           "(SELECT edid FROM good_edids WHERE port = ?1)",
           names);
    db_run(db, "UPDATE good_edids SET port = ?2 WHERE port = ?1", names);
    db_run(db, "UPDATE jobs SET port = ?2 WHERE port = ?1", names);
    db_run(db, "UPDATE OR REPLACE owed_hooks SET port = ?2 WHERE port = ?1", names);
}
