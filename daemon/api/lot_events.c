#include "daemon/api/lot_events.h"

#include "daemon/port/lot.h"
#include "daemon/store/lots.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

typedef struct Recount {
    Manager *manager;
    json_t *report;
} Recount;

json_t *lot_report(Db *db, const char *name) {
    AUTO_LOT Lot lot = lots_find(db, name);
    return lot.id > 0 ? lot_to_json(db, &lot) : NULL;
}

void lot_announce(Manager *manager, json_t *report) {
    Ports *ports = &manager->ports;
    if (!report || json_equal(report, ports->lot_report))
        return;
    json_auto_t *before = ports->lot_report;
    ports->lot_report = json_incref(report);
    if (manager->on_event)
        manager->on_event(manager->event_context, "lot", "lot", report);
    const char *name = json_get_bool(report, "open") ? json_get_text(report, "name") : NULL;
    const char *operator_id = name ? json_get_text(report, "operator") : NULL;
    if (!streq(name, ports->lot.name) || !streq(operator_id, ports->lot.operator_id))
        ports_set_lot(ports, name, json_get_text(report, "profile"), operator_id);
    if (name && json_get_bool(report, "complete") && !json_get_bool(before, "complete"))
        ports_note_lot_complete(ports);
}

static int read_report(Db *db, void *context, UNUSED Error *error) {
    ((Recount *)context)->report = lot_report(db, NULL);
    return 0;
}

static void run_recount(void *context) {
    Recount *recount = context;
    Error ignored;
    if (store_read(recount->manager->store, read_report, recount, &ignored) < 0)
        json_decref(TAKE(recount->report));
}

static void finish_recount(void *context) {
    Recount *recount = context;
    lot_announce(recount->manager, recount->report);
    json_decref(recount->report);
    free(recount);
}

static Recount *recount_new(Manager *manager) {
    Recount *recount = NEW(Recount);
    recount->manager = manager;
    return recount;
}

void lot_recount(Manager *manager) {
    if (manager->ports.lot_report)
        workers_submit(manager->workers, LOT_LANE, run_recount, finish_recount,
                       recount_new(manager));
}

static int mark_cut_short(Db *db, UNUSED void *context, UNUSED Error *error) {
    lots_mark_cut_short(db);
    return 0;
}

void lot_resume(Manager *manager) {
    /* manager_start() reports a store that cannot be used. */
    Error ignored;
    store_commit(manager->store, false, mark_cut_short, NULL, &ignored);
    Recount *recount = recount_new(manager);
    run_recount(recount);
    finish_recount(recount);
}
