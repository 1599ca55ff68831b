#include "daemon/ledger/lots.h"

#include <stdio.h>
#include <strings.h>

#include "daemon/ledger/facts.h"
#include "daemon/rules/revision.h"
#include "daemon/store/jobs.h"
#include "daemon/store/lot_report.h"
#include "daemon/store/lots.h"
#include "daemon/store/outbox.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

typedef struct Change {
    const Config *config;
    const LotOrder *order;
    const Profile *profile;
    SerialList list;
    bool extends_numbers;
    int64_t counter_left;

    /* For a lot that a plant shares. */
    Plant *plant;
    json_t *figures, *scrapped;
    LotNews *news;
} Change;

void lot_news_clear(LotNews *news) {
    lot_clear(&news->lot);
    lot_clear(&news->newest);
    lot_clear(&news->ended);
    strings_clear(&news->warnings);
}

int lot_find_named(Db *db, const char *name, Lot *ret, Error *error) {
    *ret = lots_find(db, name);
    if (name && ret->id == 0)
        return error_set(error, -ENOENT, "there has been no lot '%.64s'; see 'edidctl lot list'",
                         name);
    return 0;
}

static int check_profile(const Change *change, const Lot *lot, Error *error) {
    const LotOrder *order = change->order;
    const Profile *profile = change->profile;
    bool takes_list = profile->unit.serial == SERIAL_LIST;
    if (order->revision && strcasecmp(order->revision, profile->revision.hex) != 0)
        return error_set(error, -EINVAL,
                         "profile %s is revision %s, and not %.64s; load the right one and reload",
                         profile->name, profile->revision.hex, order->revision);
    if (!takes_list && lot->has_list)
        return error_set(error, -EINVAL,
                         "lot %s has a list of serials, and profile %s no longer takes one; put "
                         "unit.serial = \"list\" back and reload",
                         lot->name, profile->name);
    if (takes_list != (order->has_list || lot->has_list))
        return error_set(error, -EINVAL, "profile %s %s", profile->name,
                         takes_list
                             ? "takes its serials from a list; give one with --serials"
                             : "takes no list; drop --serials, or give it unit.serial = \"list\"");
    if (order->date && !unit_takes_date(&profile->unit))
        return error_set(error, -EINVAL,
                         "profile %s sets no date; drop --date, or give it unit.date = \"given\"",
                         profile->name);
    return 0;
}

static int take_list(Db *db, const SerialList *checked, Lot *lot, Error *error) {
    SerialList now;
    if (lot_list_find_unused(db, checked->id, &now, error) < 0)
        return -ENOENT;
    if (now.last_row != checked->last_row)
        return error_set(error, -EBUSY, "the list grew while it was checked; start the lot again");
    serial_lists_save(db, checked);
    if (lot->list > 0)
        serial_lists_extend(db, lot->list, checked->id);
    else
        lot->list = checked->id;
    return 0;
}

/* Only what this order has asked for can be refused. The rest is a warning. */
static int check_serials_suffice(Db *db, const Change *change, const Lot *lot, Error *error) {
    const Profile *profile = change->profile;
    bool counts = profile->unit.serial == SERIAL_COUNTER;
    if (!counts && lot->list == 0)
        return 0;
    if (!counts && change->order->change == LOT_RESUME)
        lot_list_drop_used(db, lot->list, profile);
    int64_t left = counts ? change->counter_left : serial_lists_recount(db, lot->list);
    int64_t needed = lot->quantity > 0 ? lot->quantity - lot->passed : 1;
    if (left >= needed)
        return 0;
    error_format(error, "the %s has %jd serial%s, too few for %jd panel%s; %s",
                 counts ? "profile's counter" : "list", (intmax_t)left, left == 1 ? "" : "s",
                 (intmax_t)needed, needed == 1 ? "" : "s",
                 counts ? "raise its `last` and reload"
                        : "add more with --serials, or lower the quantity");
    if (!counts && (change->order->has_list || change->order->quantity > 0))
        return -ERANGE;
    strings_add(&change->news->warnings, xstrdup(error->text));
    return 0;
}

static void warn(const Change *change, const Lot *lot, const Lot *last) {
    Strings *warnings = &change->news->warnings;
    if (change->profile->unit.date == DATE_GIVEN && !lot->date)
        strings_add(warnings, xasprintf("profile %s takes a given date and the lot has none, so "
                                        "its panels will fail; start another with --date",
                                        lot->profile));
    if (last->operator_id && !lot->operator_id)
        strings_add(warnings, xasprintf("the lot has no operator, though lot %s had one; scan a "
                                        "badge, or run 'edidctl lot operator ID'",
                                        last->name));
}

static int find_lot_to_open(Db *db, const Change *change, Lot *ret, Error *error) {
    const LotOrder *order = change->order;
    if (order->change == LOT_RESUME) {
        if (lot_find_named(db, order->name, ret, error) < 0 && !change->figures)
            return -EINVAL;
        if (change->figures)
            lot_take_figures(ret, change->figures);
        if (!order->revision && !lot_has_its_revision(ret, change->config, NULL, error))
            return -EINVAL;
        int64_t taken = change->figures ? 0 : ret->passed + lot_panels_count_places(db, ret->id, 0);
        if (order->quantity > 0 && order->quantity < taken)
            return error_set(error, -ERANGE,
                             "lot %s has %jd panels that have passed or are about to; give a "
                             "quantity of at least that",
                             ret->name, (intmax_t)taken);
        return 0;
    }
    *ret = lots_find(db, order->name);
    if (ret->id > 0)
        return error_set(error, -EALREADY,
                         "there %s a lot %s already; give this one another name, or use 'edidctl "
                         "lot resume'",
                         lot_is_open(ret) ? "is" : "has been", order->name);
    lot_assign(ret, &(Lot){.name = (char *)order->name,
                           .profile = (char *)order->profile,
                           .date = (char *)order->date,
                           .started_ms = clock_wall_ms()});
    return 0;
}

static int open_lot(Db *db, Change *change, Lot *last, Error *error) {
    const LotOrder *order = change->order;
    AUTO_LOT Lot lot = {0};
    int r = find_lot_to_open(db, change, &lot, error);
    if (r >= 0)
        r = check_profile(change, &lot, error);
    if (r >= 0 && change->figures) {
        lot_take_figures(&lot, change->figures);
        outbox_add(db, json_pack("{ss sO}", "fact", "lot", "lot", change->figures));
    } else if (r >= 0 && order->has_list) {
        r = take_list(db, &change->list, &lot, error);
    }
    lot.quantity = order->quantity > 0 ? order->quantity : lot.quantity;
    if (r >= 0)
        r = check_serials_suffice(db, change, &lot, error);
    if (r < 0)
        return r;
    if (lot_is_open(last) && last->id != lot.id) {
        last->ended_ms = clock_wall_ms();
        lots_save(db, last);
        lot_assign(&change->news->ended, last);
    }
    /* Whoever had the lot when it ended may have gone home since. */
    if (order->operator_id || !lot_is_open(&lot))
        text_assign(&lot.operator_id, order->operator_id);
    lot.ended_ms = -1;
    lot.turn = last->turn + 1;
    if (!lot_has_its_sets(&lot, change->config, error)) {
        lot.set_changes++;
        strings_add(&change->news->warnings, xstrdup("a fixture's own `set` has changed; that is "
                                                     "now accepted, and the lot's report says so"));
    }
    lot_adopt_revision(&lot, change->config);
    lots_save(db, &lot);
    warn(change, &lot, last);
    return 0;
}

static int change_open(Db *db, const LotOrder *order, Lot *open, Error *error) {
    if (!lot_is_open(open))
        return error_set(error, -ENOENT, "no lot is open; 'edidctl lot start' begins one");
    if (order->change == LOT_END)
        open->ended_ms = clock_wall_ms();
    else
        text_assign(&open->operator_id, order->operator_id);
    lots_save(db, open);
    return 0;
}

static int find_panel_to_scrap(Db *db, const char *serial, const Lot *newest, LotPanel *ret,
                               Error *error) {
    SerialMatch match = lot_report_match(db, newest->id, serial);
    if (match.panel == 0)
        match = lot_report_match(db, 0, serial);
    *ret = lot_panels_find(db, match.panel);
    if (match.panel == 0)
        return error_set(error, -ENOENT,
                         "no good panel of a lot has the serial or label '%.128s'; 'edidctl lot "
                         "report' lists them",
                         serial);
    if (match.lots > 1)
        return error_set(error, -ENOTUNIQ,
                         "several lots have a good panel with '%.128s'; resume the right one first",
                         serial);
    if (match.is_common || !ret->is_unique)
        return error_set(error, -ENOTUNIQ,
                         "'%.128s' does not tell one panel from the others; give its own serial or "
                         "label, or if it has none, raise the quantity with 'edidctl lot resume'",
                         serial);
    return 0;
}

static int scrap(Db *db, Change *change, const Lot *newest, Error *error) {
    LotPanel panel;
    int r = find_panel_to_scrap(db, change->order->serial, newest, &panel, error);
    if (r < 0)
        return r;
    VerdictRecord verdict = lot_report_find_pass(db, panel.id);
    verdict.time_ms = clock_wall_ms();
    verdict.verdict = VERDICT_FAIL;
    verdict.code = CODE_SCRAPPED;
    text_assign(&verdict.station, change->config->station);
    text_assign(&verdict.operator_id, lot_is_open(newest) ? newest->operator_id : NULL);
    verdicts_insert(db, &verdict, (Retention){0});
    change->news->scrapped = panel.good;
    AUTO_RECORD Record *job = jobs_find(db, verdict.job);
    r = job ? serials_scrap(db, job->wanted, error) : 0;
    scrapped_add(db, panel.good.hex);
    outbox_set_untold(db, true);
    panel = lot_after_scrap(panel);
    lot_panels_save(db, NULL, &panel);
    change->news->lot = lots_find(db, verdict.lot);
    members_clear(verdict_members, &verdict);
    return r;
}

/* The plant has done it. The record of it is this station's. */
static int note_scrapped(Db *db, Change *change, const Lot *newest, Error *error) {
    const json_t *panel = json_object_get(change->scrapped, "panel");
    Digest *digest = &change->news->scrapped;
    snprintf(digest->hex, sizeof(digest->hex), "%s", json_get_text_or(panel, "digest", ""));
    if (json_get_bool(panel, "was_scrapped") && scrapped_has(db, digest->hex))
        return error_set(error, -EALREADY, "'%.128s' has been scrapped already; reject the panel",
                         change->order->serial);
    claims_note_scrapped(db, digest);
    Lot *lot = &change->news->lot;
    *lot = lots_find(db, json_get_text_or(panel, "lot", ""));
    lot_take_figures(lot, json_object_get(change->scrapped, "lot"));
    if (lot->id > 0)
        lots_save(db, lot);
    verdicts_insert(
        db,
        &(VerdictRecord){.time_ms = clock_wall_ms(),
                         .station = change->config->station,
                         .port = (char *)json_get_text_or(panel, "port", "-"),
                         .verdict = VERDICT_FAIL,
                         .code = CODE_SCRAPPED,
                         .lot = lot->name,
                         .operator_id = lot_is_open(newest) ? newest->operator_id : NULL,
                         .profile = lot->profile,
                         .serial = json_get_int(panel, "serial"),
                         .serial_text = (char *)json_get_text(panel, "serial_text"),
                         .label = (char *)json_get_text(panel, "label")},
        (Retention){0});
    return 0;
}

static int store_change(Db *db, void *context, Error *error) {
    Change *change = context;
    LotChange kind = change->order->change;
    LotNews *news = change->news;
    AUTO_LOT Lot newest = lots_find(db, NULL);
    int r = kind == LOT_START || kind == LOT_RESUME ? open_lot(db, change, &newest, error)
            : change->scrapped                      ? note_scrapped(db, change, &newest, error)
            : kind == LOT_SCRAP                     ? scrap(db, change, &newest, error)
                                : change_open(db, change->order, &newest, error);
    news->newest = lots_find(db, NULL);
    if (kind != LOT_SCRAP)
        lot_assign(&news->lot, &news->newest);
    return r;
}

/* It finds the profile, and what the check of a long list needs, before any transaction. */
static int prepare(Db *db, void *context, Error *error) {
    Change *change = context;
    const LotOrder *order = change->order;
    AUTO_LOT Lot lot = {0};
    int r = find_lot_to_open(db, change, &lot, error);
    if (r < 0)
        return r;
    Profile *profile = NULL;
    if (profile_set_find(&change->config->profiles, lot.profile, &profile, error) < 0)
        return -ESRCH;
    change->profile = profile;
    change->list = (SerialList){.id = order->list, .is_text = lot.list_is_text};
    change->extends_numbers = lot.has_list && !lot.list_is_text;
    return check_profile(change, &lot, error);
}

typedef struct Survey {
    const LotOrder *order;
    Plant *plant;
    bool is_own;  /* the order concerns a lot that this station has to itself */
    char *newest; /* its name, or NULL */
} Survey;

static int survey_lots(Db *db, void *context, UNUSED Error *error) {
    Survey *survey = context;
    const LotOrder *order = survey->order;
    AUTO_LOT Lot newest = lots_find(db, NULL);
    survey->newest = xstrdup(newest.name);
    int64_t panel = order->change == LOT_SCRAP
                        ? lot_report_match(db, newest.figures ? newest.id : 0, order->serial).panel
                        : 0;
    AUTO_LOT Lot lot = panel > 0     ? lots_find_next(db, lot_panels_find(db, panel).lot - 1)
                       : order->name ? lots_find(db, order->name)
                                     : (Lot){0};
    survey->is_own = lot.id > 0 && !lot.figures;
    if (lot.figures && !plant_is_set(survey->plant))
        return error_set(error, -ENETDOWN,
                         "lot %s is a plant's, and the configuration has no `plant`; put that back",
                         lot.name);
    return 0;
}

/* What the plant must say or do before the order can be checked. */
static int ask_plant(Store *store, Plant *plant, Change *change, Error *error) {
    const LotOrder *order = change->order;
    Survey survey = {.order = order, .plant = plant};
    int r = store_read(store, survey_lots, &survey, error);
    AUTO_FREE char *newest = survey.newest;
    if (r < 0 || survey.is_own || !plant_is_set(plant))
        return r;
    if (order->change == LOT_SCRAP)
        return plant_lots_scrap(plant, newest, order->serial, &change->scrapped, error);
    json_auto_t *reply = NULL;
    r = plant_lots_show(plant, order->name, &reply, error);
    change->figures = json_has(reply, "lot") ? json_incref(json_object_get(reply, "lot")) : NULL;
    return r;
}

static int count_serials(Db *db, void *context, UNUSED Error *error) {
    Change *change = context;
    change->counter_left = ledger_count_serials(db, change->plant, change->profile).remaining;
    return 0;
}

static int prepare_to_open(Store *store, Change *change, Error *error) {
    const LotOrder *order = change->order;
    int r = store_read(store, prepare, change, error);
    if (r >= 0 && order->has_list)
        r = lot_list_check(store, change->profile, &change->list, error);
    if (r >= 0 && change->extends_numbers && change->list.is_text)
        return error_set(error, -EINVAL,
                         "the lot's serials are numbers, and these are texts; check the file");
    if (r < 0)
        return r;
    /* Panels with no serial cannot be told apart, so their lot stays the station's own. */
    bool has_serials = change->profile->unit.serial != SERIAL_NONE;
    if (change->figures ||
        (order->change == LOT_START && has_serials && plant_is_set(change->plant))) {
        json_decref(TAKE(change->figures));
        r = plant_lots_open(change->plant, store, order, change->profile, &change->list,
                            &change->figures, error);
    }
    if (r >= 0 && change->profile->unit.serial == SERIAL_COUNTER)
        r = store_read_apart(store, count_serials, change, error);
    return r;
}

int ledger_change_lot(Store *store, Plant *plant, const Config *config, const LotOrder *order,
                      LotNews *ret, Error *error) {
    Change change = {config, order, .plant = plant, .news = ret};
    int r = order->change == LOT_RESUME || order->change == LOT_SCRAP
                ? ask_plant(store, plant, &change, error)
                : 0;
    if (r >= 0 && (order->change == LOT_START || order->change == LOT_RESUME))
        r = prepare_to_open(store, &change, error);
    if (r >= 0)
        r = store_commit(store, true, store_change, &change, error);
    if (r == -EIO && change.scrapped)
        error_append(error,
                     ". The plant has scrapped the panel; repeat the command to record that");
    json_decref(change.figures);
    json_decref(change.scrapped);
    return r;
}
