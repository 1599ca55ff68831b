/* The machine's buses, and their places among GPUs and connectors. Nothing here touches a wire. */
#pragma once

#include "daemon/bus/bus.h"

/* In order of number. */
int sysfs_scan(BusList *ret, Error *error);
/* Why a scan found nothing, and what to do. */
const char *sysfs_explain_no_buses(void);
bool sysfs_gpu_is_suspended(const Bus *bus);
