/* Which pages to write and in what order, and how far along a chip is. No I/O. */
#pragma once

#include "lib/base/bytes.h"

typedef struct Plan {
    size_t page_size;
    uint16_t *offsets;
    size_t count;
    /* Blocks read alike that are to differ: they may be one block seen twice, which the first page
     * will show. */
    bool checks_aliasing;
} Plan;

/* The pages in which start differs from wanted, which is no longer than it. The page with 0x7F
 * comes last, and wherever an order allows it no stop between pages reads as an intact EDID that is
 * neither. -EDOM when aliasing is in doubt and no page could show it harmlessly. */
int plan_write(Bytes start, Bytes wanted, size_t page_size, Plan *ret);
/* The same with no thought of aliasing, for bytes that the chip is known to have room for. */
Plan plan_rewrite(Bytes start, Bytes wanted, size_t page_size);
void plan_clear(Plan *plan);
#define AUTO_PLAN CLEANUP(plan_clear)

bool plan_page_has_checksum(const Plan *plan, size_t offset);

/* As the store keeps it: the page size, then each offset in two bytes, high one first. */
Bytes plan_pack(const Plan *plan);
/* Fails unless every page lies within size bytes. */
int plan_unpack(Bytes packed, size_t size, Plan *ret);

/* In these two, start and chip are at least as long as wanted. */

/* Whether chip holds a first part of the plan, the next page perhaps torn, and the rest of start.
 */
bool plan_is_part_done(const Plan *plan, Bytes start, Bytes wanted, Bytes chip);
/* The same in any order, as a failed rollback or later damage leaves it. */
bool plan_is_mixture(const Plan *plan, Bytes start, Bytes wanted, Bytes chip);
