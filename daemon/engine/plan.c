#include "daemon/engine/plan.h"

#include <errno.h>
#include <string.h>

#include "lib/base/alloc.h"
#include "lib/edid/edid.h"

enum {
    /* Bytes summed before the search gives up: several times all the subsets of one block. */
    SEARCH_BUDGET = 1 << 28,
    DEAD_END_SLOTS = 1 << 16,
};

/* A depth-first search for an order, over the pages ahead of the one with the checksum. */
typedef struct Search {
    Bytes start, wanted, mixture;
    size_t page_size;
    const uint16_t *pages;
    size_t count;
    size_t first_page_limit;
    bool *taken;
    uint64_t taken_hash;
    uint64_t *dead_ends; /* hashes of sets of pages from which no order goes on; made on demand */
} Search;

static bool same_at(Bytes a, Bytes b, size_t offset, size_t size) {
    return memcmp(a.data + offset, b.data + offset, size) == 0;
}

/* Intact, and yet neither of the two EDIDs. */
static bool is_false_edid(Bytes mixture, Bytes start, Bytes wanted) {
    if (!edid_is_intact(mixture))
        return false;
    Bytes edid = bytes_prefix(mixture, edid_declared_size(mixture));
    return !bytes_equal(edid, bytes_prefix(start, edid.size)) &&
           !bytes_equal(edid, bytes_prefix(wanted, edid.size));
}

static void toggle_page(Search *search, size_t index) {
    search->taken[index] = !search->taken[index];
    Bytes source = search->taken[index] ? search->wanted : search->start;
    size_t offset = search->pages[index];
    memcpy(search->mixture.data + offset, source.data + offset, search->page_size);
    uint64_t hash = (index + 1) * 0x9E3779B97F4A7C15ULL;
    search->taken_hash ^= (hash ^ hash >> 31) * 0xBF58476D1CE4E5B9ULL;
}

static uint64_t *dead_end_slot(const Search *search) {
    return &search->dead_ends[(search->taken_hash >> 32) % DEAD_END_SLOTS];
}

static bool try_page(Search *search, size_t index, size_t depth) {
    if (search->taken[index] || (depth == 0 && search->pages[index] >= search->first_page_limit))
        return false;
    toggle_page(search, index);
    bool is_dead_end = search->dead_ends && *dead_end_slot(search) == search->taken_hash;
    /* Every order ends on the same mixture, so that one is not held against any. */
    if (!is_dead_end && (depth + 1 == search->count ||
                         !is_false_edid(search->mixture, search->start, search->wanted)))
        return true;
    toggle_page(search, index);
    return false;
}

static bool find_order(Search *search, size_t *order) {
    size_t spent = 0;
    size_t next = 0;
    for (size_t depth = 0; depth < search->count && spent < SEARCH_BUDGET;) {
        if (next < search->count) {
            spent += search->taken[next] ? 0 : search->mixture.size;
            if (!try_page(search, next++, depth))
                continue;
            order[depth++] = next - 1;
            next = 0;
            if (depth == search->count)
                return true;
        } else if (depth > 0) {
            if (!search->dead_ends)
                search->dead_ends = xcalloc(DEAD_END_SLOTS, sizeof(uint64_t));
            *dead_end_slot(search) = search->taken_hash;
            toggle_page(search, order[--depth]);
            next = order[depth] + 1;
        } else {
            break;
        }
    }
    return false;
}

/* Leaves the pages as they are when there is no better order. */
static void reorder(Plan *plan, Bytes start, Bytes wanted, size_t first_page_limit) {
    AUTO_BYTES Bytes mixture = bytes_copy(start);
    AUTO_FREE bool *taken = xcalloc(plan->count, sizeof(bool));
    AUTO_FREE size_t *order = xcalloc(plan->count, sizeof(size_t));
    Search search = {
        start, wanted, mixture, plan->page_size, plan->offsets, plan->count, first_page_limit,
        taken, 0,      NULL};
    if (find_order(&search, order)) {
        for (size_t i = 0; i < plan->count; i++)
            order[i] = plan->offsets[order[i]];
        for (size_t i = 0; i < plan->count; i++)
            plan->offsets[i] = (uint16_t)order[i];
    }
    free(search.dead_ends);
}

bool plan_page_has_checksum(const Plan *plan, size_t offset) {
    return offset + plan->page_size == EDID_BLOCK_SIZE;
}

/* The writer reads each page back until one has shown that the chip's pages are no smaller, which
 * takes a change in its second half. */
static void put_telling_page_first(Plan *plan, Bytes start, Bytes wanted) {
    size_t half = plan->page_size / 2;
    for (size_t i = 0; i < plan->count; i++) {
        uint16_t offset = plan->offsets[i];
        if (same_at(start, wanted, offset + half, plan->page_size - half))
            continue;
        memmove(plan->offsets + 1, plan->offsets, i * sizeof(offset));
        plan->offsets[0] = offset;
        return;
    }
}

static Plan plan_starting_below(Bytes start, Bytes wanted, size_t page_size, size_t limit) {
    Plan plan = {page_size, xcalloc(wanted.size / page_size, sizeof(uint16_t)), 0, false};
    for (size_t offset = 0; offset < wanted.size; offset += page_size)
        if (!plan_page_has_checksum(&plan, offset) && !same_at(start, wanted, offset, page_size))
            plan.offsets[plan.count++] = (uint16_t)offset;
    if (limit == SIZE_MAX)
        put_telling_page_first(&plan, start, wanted);
    reorder(&plan, start, wanted, limit);
    if (!same_at(start, wanted, EDID_BLOCK_SIZE - page_size, page_size))
        plan.offsets[plan.count++] = (uint16_t)(EDID_BLOCK_SIZE - page_size);
    return plan;
}

Plan plan_rewrite(Bytes start, Bytes wanted, size_t page_size) {
    return plan_starting_below(start, wanted, page_size, SIZE_MAX);
}

/* A chip shorter than the image shows block 0 again at its own size, a power of two. */
static size_t largest_doubtful_size(Bytes start, Bytes wanted) {
    size_t doubtful = 0;
    for (size_t size = EDID_BLOCK_SIZE; size < wanted.size; size *= 2)
        if (memcmp(start.data, start.data + size, EDID_BLOCK_SIZE) == 0 &&
            memcmp(wanted.data, wanted.data + size, wanted.size - size) != 0)
            doubtful = size;
    return doubtful;
}

int plan_write(Bytes start, Bytes wanted, size_t page_size, Plan *ret) {
    size_t doubtful = largest_doubtful_size(start, wanted);
    if (doubtful == 0) {
        *ret = plan_rewrite(start, wanted, page_size);
        return 0;
    }
    /* The trial page needs a mirror within the image, and must not be able to land on 0x7F. */
    size_t limit =
        (doubtful == EDID_BLOCK_SIZE ? 2 * EDID_BLOCK_SIZE : EDID_BLOCK_SIZE) - page_size;
    AUTO_PLAN Plan plan = plan_starting_below(start, wanted, page_size, limit);
    if (plan.offsets[0] >= limit || plan_page_has_checksum(&plan, plan.offsets[0]))
        return -EDOM;
    plan.checks_aliasing = true;
    *ret = TAKE(plan);
    return 0;
}

void plan_clear(Plan *plan) {
    free(plan->offsets);
    *plan = (Plan){0};
}

Bytes plan_pack(const Plan *plan) {
    Bytes packed = bytes_new(1 + 2 * plan->count);
    packed.data[0] = (uint8_t)plan->page_size;
    for (size_t i = 0; i < plan->count; i++) {
        packed.data[1 + 2 * i] = (uint8_t)(plan->offsets[i] >> 8);
        packed.data[2 + 2 * i] = (uint8_t)plan->offsets[i];
    }
    return packed;
}

int plan_unpack(Bytes packed, size_t size, Plan *ret) {
    if (packed.size == 0 || packed.data[0] == 0 || size % packed.data[0] != 0)
        return -EBADMSG;
    AUTO_PLAN Plan plan = {.page_size = packed.data[0], .count = (packed.size - 1) / 2};
    plan.offsets = xcalloc(plan.count, sizeof(uint16_t));
    for (size_t i = 0; i < plan.count; i++) {
        plan.offsets[i] = (uint16_t)(packed.data[1 + 2 * i] << 8 | packed.data[2 + 2 * i]);
        if (plan.offsets[i] + plan.page_size > size)
            return -EBADMSG;
    }
    *ret = TAKE(plan);
    return 0;
}

/* An intact EDID with bytes from neither side is another panel, not a torn page. */
static bool is_another_panel(Bytes start, Bytes wanted, Bytes chip) {
    for (size_t i = 0; i < wanted.size; i++)
        if (chip.data[i] != start.data[i] && chip.data[i] != wanted.data[i])
            return is_false_edid(chip, start, wanted);
    return false;
}

/* On a chip that aliases, the trial page shows in every block. */
static bool differs_only_in_mirrors(const Plan *plan, Bytes start, Bytes chip) {
    size_t trial = plan->offsets[0] % EDID_BLOCK_SIZE;
    for (size_t offset = 0; offset < chip.size; offset += plan->page_size)
        if (offset % EDID_BLOCK_SIZE != trial && !same_at(chip, start, offset, plan->page_size))
            return false;
    return true;
}

bool plan_is_part_done(const Plan *plan, Bytes start, Bytes wanted, Bytes chip) {
    Bytes compared = bytes_prefix(chip, wanted.size);
    if (plan->count == 0 || same_at(chip, start, 0, wanted.size) ||
        is_another_panel(start, wanted, chip))
        return false;
    AUTO_BYTES Bytes expected = bytes_copy(bytes_prefix(start, wanted.size));
    for (size_t i = 0; i < plan->count; i++) {
        size_t offset = plan->offsets[i];
        memcpy(expected.data + offset, chip.data + offset, plan->page_size);
        if (!same_at(chip, wanted, offset, plan->page_size))
            break;
    }
    return bytes_equal(compared, expected) ||
           (largest_doubtful_size(start, wanted) && differs_only_in_mirrors(plan, start, compared));
}

bool plan_is_mixture(const Plan *plan, Bytes start, Bytes wanted, Bytes chip) {
    size_t torn = 0;
    for (size_t offset = 0; offset < wanted.size; offset += plan->page_size)
        torn += !same_at(chip, start, offset, plan->page_size) &&
                !same_at(chip, wanted, offset, plan->page_size);
    return torn <= 1 && !is_another_panel(start, wanted, chip);
}
