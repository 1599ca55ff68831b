/* The machine's buses, and their places among GPUs and connectors. Nothing here touches a wire. */
#pragma once

#include "daemon/bus/bus.h"

/* One line of DIRECTORY/ATTRIBUTE, without its newline. */
bool sysfs_read(const char *directory, const char *attribute, char *value, size_t size);
bool sysfs_adapter_name(const Bus *bus, char *name, size_t size);

/* In order of number. */
int sysfs_scan(BusList *ret, Error *error);
/* Why a scan found nothing, and what to do. */
const char *sysfs_explain_no_buses(void);
bool sysfs_gpu_is_suspended(const Bus *bus);
