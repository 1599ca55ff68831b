/* What the plant is told: a job's claim, and what becomes of its serial and its place. */
#pragma once

#include "daemon/rules/lot.h"
#include "daemon/store/store.h"

/* "AUO 0x30ED", and "AUO 0x30ED number 7". */
char *plant_name_of_model(const char *manufacturer, uint16_t product_code);
char *plant_name_of_key(const SerialKey *key);

char *random_id(void);
/* With no keys and no place yet. */
json_t *claim_of_draft(const Draft *draft);
/* `turns` has the last one that was seen of each key, or is NULL. */
void claim_add_key(json_t *claim, const json_t *turns, const SerialKey *key, Ownership kind,
                   bool is_counted);
/* Saves a lot's panel, and tells the plant what has changed. verdict is the one that did that, or
 * NULL. */
void panel_save(Db *db, const char *port, LotPanel *panel, const VerdictRecord *verdict);
/* A panel no longer holds these bytes. With no lot, it leaves every lot. claim is one that has
 * given it a place, or empty. */
void claims_tell_undone(Db *db, const Digest *bytes, const char *lot, const char *claim);
/* The same for the places that this claim's panel had before it. */
void claims_tell_replaced(Db *db, const json_t *claim);
/* For a panel that the plant has scrapped. The store keeps that, for when the plant is away or has
 * been put back. */
void claims_note_scrapped(Db *db, const Digest *bytes);
/* The serials that were taken while the station had no plant. */
int claims_tell_untold(Store *store, Error *error);
