/* Serves the methods and the events of a manager. */
#pragma once

#include "daemon/manager.h"
#include "daemon/socket/server.h"

Server *api_server_new(Manager *manager);
/* Before the manager is freed. */
void api_server_free(Server *server);
DEFINE_POINTER_CLEANUP(Server, api_server_free)
