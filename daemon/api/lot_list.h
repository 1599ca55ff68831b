/* A customer's list of serials, from its parts to the checks before its lot starts. These block.
 * They fail with -EIO for the store, and otherwise for the list. */
#pragma once

#include "daemon/store/serial_lists.h"
#include "daemon/store/store.h"
#include "lib/base/json.h"
#include "lib/profile/profile.h"

/* A list of 0 begins one, and is set. */
int lot_list_add(Store *store, int64_t *list, const json_t *serials, Error *error);
/* Whether the profile can give every entry to a panel. Settles whether they are texts. */
int lot_list_check(Store *store, int64_t list, const Profile *profile, int64_t quantity,
                   SerialList *ret, Error *error);
/* One that no lot has yet. */
int lot_list_find_unused(Db *db, int64_t id, SerialList *ret, Error *error);
