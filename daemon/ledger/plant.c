#include "daemon/ledger/plant.h"

#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "daemon/ledger/claims.h"
#include "daemon/store/cursors.h"
#include "daemon/store/lots.h"
#include "daemon/store/outbox.h"
#include "daemon/system/clock.h"
#include "daemon/system/workers.h"
#include "lib/base/alloc.h"
#include "lib/base/file.h"
#include "lib/base/text.h"
#include "lib/protocol/exchange.h"

/* Records that nobody waits for go in batches, as each round costs the server a sync. */
#define ROUND_INTERVAL (500 * MILLIS)

typedef enum PlantState {
    PLANT_CATCHING_UP,
    PLANT_READY,
    PLANT_HELD,
    PLANT_AWAY,
    PLANT_SLOW /* away, in a way that takes seconds to find out */
} PlantState;

struct Plant {
    Store *store;
    void (*on_news)(void *context);
    void *context;
    pthread_t thread;
    bool has_thread;

    pthread_mutex_t mutex;
    pthread_cond_t changed;
    char *socket, *station;
    PlantState state;
    Error trouble;
    bool is_kicked, is_stopping, lot_has_changed;
    uint64_t rounds_begun, rounds_ended;
    json_t *releases, *alerts;
};

static void unlock(Plant **plant) {
    pthread_mutex_unlock(&(*plant)->mutex);
}
#define LOCK(plant)                                                                                \
    pthread_mutex_lock(&(plant)->mutex);                                                           \
    UNUSED CLEANUP(unlock)                                                                         \
    Plant *locked = (plant)

/* With the lock. */
static void tell_loop(const Plant *plant) {
    if (!plant->is_stopping)
        plant->on_news(plant->context);
}

static void set_state(Plant *plant, PlantState state, const char *trouble) {
    LOCK(plant);
    if (state != plant->state || !streq(trouble, plant->trouble.text))
        tell_loop(plant);
    plant->state = state;
    error_format(&plant->trouble, "%s", trouble);
    pthread_cond_broadcast(&plant->changed);
}

static char *dump_as_station(Plant *plant, json_t *request) {
    {
        LOCK(plant);
        json_set_text(request, "station", plant->station);
    }
    return must_have(json_dumps(request, JSON_COMPACT));
}

static int connect_to(Plant *plant, Error *error) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    {
        LOCK(plant);
        snprintf(address.sun_path, sizeof(address.sun_path), "%s",
                 plant->socket ? plant->socket : "");
    }
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (connect(fd, (const struct sockaddr *)&address, sizeof(address)) == 0)
        return fd;
    error_format(error, "nothing listens on %s; start edidd-plant", address.sun_path);
    closep(&fd);
    return -ECONNREFUSED;
}

/* A failure marks the plant as away. */
static int exchange(Plant *plant, const char *method, json_t *request, unsigned seconds,
                    json_t **ret, Error *error) {
    int64_t deadline = deadline_in(seconds + 1);
    AUTO_FREE char *body = dump_as_station(plant, request);
    AUTO_FREE char *call = xasprintf("%s %u\n%s", method, seconds, body);
    AUTO_FREE char *answer = NULL;
    json_auto_t *reply = NULL;
    AUTO_CLOSE int fd = connect_to(plant, error);
    int r = fd < 0 ? fd : exchange_send(fd, call, deadline, error);
    if (r >= 0)
        r = exchange_receive(fd, deadline, &answer, error);
    if (r >= 0)
        r = exchange_parse(answer, &reply, error);
    json_t *parameters = json_object_get(reply, "parameters");
    if (r < 0 && fd >= 0)
        error_format_prefix(error, "edidd-plant has failed: ");
    else if (r >= 0 && streq(json_get_text(reply, "error"), PLANT_AWAY_ERROR))
        r = error_set(error, json_get_bool(parameters, "is_slow") ? -ETIMEDOUT : -EIO, "%s",
                      json_get_text_or(parameters, "message", ""));
    else if (r >= 0 && (json_has(reply, "error") || !json_is_object(parameters)))
        r = error_set(error, -EIO, "what answers on its socket is not edidd-plant; check `plant`");
    if (r >= 0) {
        *ret = json_incref(parameters);
        return 0;
    }
    error_format_prefix(error, "the plant is away: ");
    set_state(plant, r == -ETIMEDOUT ? PLANT_SLOW : PLANT_AWAY, error->text);
    return r;
}

/* By these the plant sees whether it still has all that it once took from this store. */
static int add_position(Db *db, void *context, UNUSED Error *error) {
    Outbox outbox = outbox_find(db);
    json_set_text(context, "store", outbox.store);
    json_set_int(context, "sent", outbox.sent);
    json_set_int(context, "sent_run", cursors_find_run(db, outbox.sent));
    return 0;
}

static int fill_batch(Db *db, void *context, Error *error) {
    add_position(db, context, error);
    outbox_fill(db, json_get_int(context, "sent"), context);
    AUTO_LOT Lot lot = lots_find(db, NULL);
    bool is_in_lot = lot_is_open(&lot) && lot.figures;
    json_set_text(context, "lot", is_in_lot ? lot.name : NULL);
    json_set_text(context, "operator", is_in_lot ? lot.operator_id : NULL);
    return 0;
}

/* After the database was put back, sending goes on from the last receipt that both know. */
static int note_receipt(Db *db, void *context, UNUSED Error *error) {
    const json_t *receipts = json_object_get(context, "receipts");
    int64_t sent = receipts ? 0 : json_get_int(context, "through");
    for (size_t i = 0; i < json_array_size(receipts) && sent == 0; i++) {
        const json_t *receipt = json_array_get(receipts, i);
        sent = MIN(json_get_int(receipt, "through"),
                   cursors_find_end(db, json_get_int(receipt, "run")));
    }
    outbox_set_sent(db, sent);
    return 0;
}

static void take_receipt(Plant *plant, const json_t *reply, size_t released) {
    LOCK(plant);
    for (; released > 0; released--)
        json_array_remove(plant->releases, 0);
    json_array_extend(plant->alerts, json_object_get(reply, "alerts"));
    if (json_array_size(plant->alerts) > 0)
        tell_loop(plant);
}

/* 1 if there is more to send. */
static int send_batch(Plant *plant, json_t *request, Error *error) {
    {
        LOCK(plant);
        json_object_set_new(request, "releases", json_copy(plant->releases));
    }
    json_auto_t *reply = NULL;
    int r = store_read(plant->store, fill_batch, request, error);
    if (r < 0 || (r = exchange(plant, "Send", request, 2 * PLANT_SECONDS, &reply, error)) < 0)
        return r;
    bool was_taken =
        json_equal(json_object_get(reply, "through"), json_object_get(request, "through"));
    if (!was_taken && (!json_has(reply, "receipts") || json_get_int(request, "sent") == 0))
        return error_set(error, -EBADMSG, "the plant's answer makes no sense; check `plant`");
    if (was_taken)
        take_receipt(plant, reply, json_array_size(json_object_get(request, "releases")));
    if ((!was_taken || json_get_int(request, "through") != json_get_int(request, "sent")) &&
        store_commit(plant->store, false, note_receipt, reply, error) < 0)
        return -EIO;
    json_set_bool(request, "is_held", json_get_bool(reply, "is_held"));
    return !was_taken || !json_get_bool(request, "is_all");
}

typedef struct Keeping {
    const json_t *figures;
    bool may_write, is_news;
} Keeping;

static int keep_figures(Db *db, void *context, UNUSED Error *error) {
    Keeping *keeping = context;
    AUTO_LOT Lot lot = lots_find(db, json_get_text_or(keeping->figures, "name", ""));
    json_auto_t *kept = json_loads(lot.figures ? lot.figures : "", 0, NULL);
    /* A database that was put back is behind until the stations have told it of the lot again. */
    keeping->is_news = kept && !json_equal(kept, keeping->figures) &&
                       json_get_int(keeping->figures, "version") >= json_get_int(kept, "version");
    if (keeping->is_news && keeping->may_write) {
        lot_take_figures(&lot, keeping->figures);
        lots_save(db, &lot);
    }
    return 0;
}

/* True if they were news. */
static bool store_figures(Store *store, const json_t *figures) {
    Error ignored;
    Keeping keeping = {.figures = figures};
    return store_read(store, keep_figures, &keeping, &ignored) >= 0 && keeping.is_news &&
           store_commit(store, false, keep_figures, &(Keeping){figures, true, false}, &ignored) >=
               0;
}

static void refresh_lot(Plant *plant, const json_t *batch) {
    json_auto_t *request =
        json_pack("{sO sO sO}", "name", json_object_get(batch, "lot"), "store",
                  json_object_get(batch, "store"), "sent", json_object_get(batch, "sent"));
    json_auto_t *reply = NULL;
    Error ignored;
    if (exchange(plant, "Figures", request, PLANT_SECONDS, &reply, &ignored) < 0 ||
        !store_figures(plant->store, json_object_get(reply, "lot")))
        return;
    LOCK(plant);
    plant->lot_has_changed = true;
    tell_loop(plant);
}

/* A long catch-up gives way to a stop. */
static bool go_on_catching_up(Plant *plant) {
    LOCK(plant);
    if (plant->state >= PLANT_AWAY) {
        plant->state = PLANT_CATCHING_UP;
        tell_loop(plant);
    }
    return !plant->is_stopping;
}

static void run_round(Plant *plant) {
    Error error;
    json_auto_t *request = must_have(json_object());
    int r = claims_tell_untold(plant->store, &error);
    if (r >= 0)
        do
            r = send_batch(plant, request, &error);
        while (r > 0 && go_on_catching_up(plant));
    if (r != 0) {
        set_state(plant, r == -ETIMEDOUT ? PLANT_SLOW : PLANT_AWAY,
                  r < 0 ? error.text : "edidd is stopping");
        return;
    }
    bool is_held = json_get_bool(request, "is_held");
    set_state(
        plant, is_held ? PLANT_HELD : PLANT_READY,
        is_held
            ? "the plant is on hold while its stations catch up; 'edidd-plant --resume' ends that"
            : "");
    if (json_has(request, "lot"))
        refresh_lot(plant, request);
}

/* With the lock. False once the deadline has passed. */
static bool await_change(Plant *plant, Micros deadline) {
    struct timespec until = clock_timespec(deadline);
    return pthread_cond_clockwait(&plant->changed, &plant->mutex, CLOCK_MONOTONIC, &until) == 0;
}

static void *run_rounds(void *context) {
    Plant *plant = context;
    LOCK(plant);
    for (bool is_last = false; !is_last;) {
        is_last = plant->is_stopping;
        plant->is_kicked = false;
        plant->rounds_begun++;
        if (plant->socket && !(is_last && plant->state == PLANT_SLOW)) {
            pthread_mutex_unlock(&plant->mutex);
            run_round(plant);
            pthread_mutex_lock(&plant->mutex);
        }
        plant->rounds_ended++;
        pthread_cond_broadcast(&plant->changed);
        Micros due = clock_monotonic() + ROUND_INTERVAL;
        while (!plant->is_kicked && !plant->is_stopping && await_change(plant, due))
            continue;
    }
    return NULL;
}

Plant *plant_new(Store *store, void (*on_news)(void *context), void *context) {
    Plant *plant = NEW(Plant);
    *plant = (Plant){store, on_news, context, .releases = must_have(json_array()),
                     .alerts = must_have(json_array())};
    pthread_mutex_init(&plant->mutex, NULL);
    pthread_cond_init(&plant->changed, NULL);
    return plant;
}

void plant_configure(Plant *plant, const char *socket, const char *station) {
    LOCK(plant);
    if (!streq(socket, plant->socket)) {
        plant->state = PLANT_CATCHING_UP;
        plant->is_kicked = true;
        pthread_cond_broadcast(&plant->changed);
        tell_loop(plant);
    }
    text_assign(&plant->socket, socket);
    text_assign(&plant->station, station);
    if (socket && !plant->has_thread)
        plant->thread = thread_start(run_rounds, plant);
    plant->has_thread |= socket != NULL;
}

void plant_free(Plant *plant) {
    if (!plant)
        return;
    {
        LOCK(plant);
        plant->is_stopping = true;
        pthread_cond_broadcast(&plant->changed);
    }
    if (plant->has_thread)
        pthread_join(plant->thread, NULL);
    json_decref(plant->releases);
    json_decref(plant->alerts);
    free(plant->socket);
    free(plant->station);
    free(plant);
}

bool plant_is_set(Plant *plant) {
    if (!plant)
        return false;
    LOCK(plant);
    return plant->socket != NULL;
}

/* A plant that was away gets one more try, unless that would only be another long wait. */
static Code await_round(Plant *plant, bool is_needed, unsigned seconds, Error *error) {
    LOCK(plant);
    Micros deadline = clock_monotonic() + seconds * SECONDS;
    uint64_t wanted = plant->rounds_begun + 1;
    if (!is_needed && plant->state == PLANT_READY && json_array_size(plant->releases) == 0)
        return CODE_NONE;
    if (!plant->socket)
        return error_set(error, CODE_PLANT,
                         "this lot is a plant's, and the configuration has no `plant`; put that "
                         "back, or start another lot");
    plant->is_kicked = true;
    pthread_cond_broadcast(&plant->changed);
    while (plant->rounds_ended < wanted && plant->state != PLANT_SLOW &&
           await_change(plant, deadline))
        continue;
    if (plant->state >= PLANT_AWAY)
        return error_set(error, CODE_PLANT, "%s", plant->trouble.text);
    if (plant->rounds_ended < wanted)
        return error_set(error, CODE_PLANT,
                         "the plant has yet to take this station's records; 'edidctl status' says "
                         "how many wait");
    return CODE_NONE;
}

Code plant_catch_up(Plant *plant, unsigned seconds, Error *error) {
    return await_round(plant, true, seconds, error);
}

Code plant_call(Plant *plant, const char *method, json_t *request, unsigned seconds, json_t **ret,
                Error *error) {
    json_auto_t *owned = request;
    json_auto_t *reply = NULL;
    Code code = await_round(plant, false, seconds, error);
    if (code != CODE_NONE)
        return code;
    if (store_read(plant->store, add_position, owned, error) < 0)
        return CODE_STORE;
    if (exchange(plant, method, owned, seconds, &reply, error) < 0)
        return CODE_PLANT;
    if (json_has(reply, "refused")) {
        code = code_from_name(json_get_text(reply, "refused"));
        return error_set(error, code != CODE_NONE ? code : CODE_PLANT, "%s",
                         json_get_text_or(reply, "message", "the plant refuses"));
    }
    *ret = TAKE(reply);
    return CODE_NONE;
}

void plant_release(Plant *plant, const char *claim) {
    LOCK(plant);
    json_array_append_new(plant->releases, json_string(claim));
    plant->is_kicked = true;
    pthread_cond_broadcast(&plant->changed);
}

json_t *plant_describe(Plant *plant) {
    static const char *const names[] = {"catching-up", "ok", "held", "away", "away"};
    LOCK(plant);
    if (!plant->socket)
        return NULL;
    json_t *object = json_pack("{ss}", "state", names[plant->state]);
    json_set_text(object, "message", plant->state >= PLANT_HELD ? plant->trouble.text : NULL);
    return object;
}

json_t *plant_take_news(Plant *plant, bool *ret_lot_has_changed) {
    LOCK(plant);
    json_t *alerts = plant->alerts;
    plant->alerts = must_have(json_array());
    *ret_lot_has_changed = TAKE(plant->lot_has_changed);
    return alerts;
}
