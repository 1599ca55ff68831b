#include "daemon/bus/adapter.h"

#include "lib/base/text.h"

bool adapter_hides_absence(const Bus *bus) {
    return starts_with(bus->adapter, "i2c-ch341-usb");
}

bool adapter_logs_naks(const Bus *bus) {
    return starts_with(bus->adapter, "FT260");
}
