/* Serials belong to a manufacturer and product, never to a profile, which can be renamed. Rows are
 * never deleted, so a counter cannot go back. */
#pragma once

#include "daemon/store/db.h"
#include "lib/edid/edid.h"

typedef enum SerialUse {
    SERIAL_SEEN,    /* came in a file: not issued, but a counter steps over it */
    SERIAL_ISSUED,  /* given by a label, or kept from before */
    SERIAL_COUNTED, /* issued by a counter, which goes on from there */
} SerialUse;

void serials_add(Db *db, const EdidIdentity *unit, int64_t job, SerialUse use);
/* For a job that is known to have left nothing on the chip. */
void serials_withdraw(Db *db, const EdidIdentity *unit, int64_t job);
/* The last job that issued it, or 0. */
int64_t serials_issued_by(Db *db, const EdidIdentity *unit);

/* 0 once the range is spent. */
uint32_t serials_next(Db *db, const EdidIdentity *model, uint32_t first, uint32_t last);
int64_t serials_remaining(Db *db, const EdidIdentity *model, uint32_t next, uint32_t last);
/* For a profile that may meet several models: the one whose counter has gone furthest in the range,
 * among those with this manufacturer (unless NULL) and product (unless negative). */
EdidIdentity serials_furthest_model(Db *db, const char *manufacturer, int64_t product_code,
                                    uint32_t first, uint32_t last);
