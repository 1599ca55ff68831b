#include "lib/edid/check.h"
#include "lib/edid/decode/differences.h"
#include "lib/edid/edid.h"

void edid_check_equal(Bytes edid, Bytes wanted, Findings *findings) {
    AUTO_DIFFERENCES Differences differences =
        edid_differences(bytes_prefix(edid, edid_declared_size(edid)),
                         bytes_prefix(wanted, edid_declared_size(wanted)));
    for (size_t i = 0; i < differences.count; i++) {
        const Difference *difference = &differences.items[i];
        findings_add(findings, LEVEL_ERROR, "differs", difference->offset, "%s is %s; wanted %s",
                     difference->label, difference->before ? difference->before : "absent",
                     difference->after ? difference->after : "none");
    }
}
