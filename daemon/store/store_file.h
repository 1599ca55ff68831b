/* The store's file: made once, checked often, and never replaced. Each call reports through db. */
#pragma once

#include "daemon/store/db.h"

/* Does nothing where a store is, or has been. */
void store_file_create(Db *db, const char *path);
void store_file_open(Db *db, const char *path, bool for_writing);
/* SQLite trusts its cache, and would go on committing to a file that was removed or overwritten. */
void store_file_check(Db *db);
bool store_file_log_is_long(const char *path);
/* Whether only an administrator can put the failure right. */
bool store_file_is_lost(const Db *db);
/* Leaves a lost file exactly as it is. */
void store_file_close(Db *db);
