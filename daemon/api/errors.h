/* The errors that methods give, beside those of the socket. */
#pragma once

#include "daemon/socket/errors.h"

#define ERROR_NO_PANEL EDIDD_INTERFACE ".NoPanel"
#define ERROR_REFUSED EDIDD_INTERFACE ".Refused"
#define ERROR_UNSTABLE EDIDD_INTERFACE ".Unstable"
#define ERROR_FAILED EDIDD_INTERFACE ".Failed"

#define ERROR_NO_INTERFACE SERVICE_INTERFACE ".InterfaceNotFound"
#define ERROR_NO_METHOD SERVICE_INTERFACE ".MethodNotFound"
#define ERROR_PERMISSION SERVICE_INTERFACE ".PermissionDenied"
#define ERROR_EXPECTED_MORE SERVICE_INTERFACE ".ExpectedMore"
