/* Watches a chip while its job waits for the store or a hook. One blank reads like another, so only
 * the silence between them shows a swap. */
#pragma once

#include "daemon/bus/ddc.h"

typedef struct Contact Contact;

/* The bus is the watcher's until contact_was_kept(), which frees it. */
Contact *contact_watch(Ddc *ddc);
bool contact_was_kept(Contact *contact);
