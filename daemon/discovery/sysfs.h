/* The machine's buses, and their places among GPUs and connectors. Nothing here touches a wire. */
#pragma once

#include "daemon/discovery/connector.h"

typedef struct Hardware {
    BusList buses; /* in order of number */
    ConnectorList connectors;
} Hardware;

/* With only the links that the kernel gives. */
int sysfs_scan(Hardware *ret, Error *error);
void hardware_clear(Hardware *hardware);
/* Why a scan found nothing, and what to do. */
const char *sysfs_explain_no_buses(void);
