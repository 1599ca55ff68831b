/* Watches a chip while its job waits for the store or a hook. One blank reads like another, so only
 * the silence between them shows a swap. A fixture that is opened meanwhile loses its power. */
#pragma once

#include "daemon/job/fixture.h"

typedef struct Contact Contact;

/* The bus and the lines are the watcher's until contact_was_kept(), which frees it. With no ddc it
 * watches only the switch, and is NULL if there is none. */
Contact *contact_watch(Fixture *fixture, Ddc *ddc);
bool contact_was_kept(Contact *contact);
