#include "lib/format/dump.h"

#include "lib/base/alloc.h"
#include "lib/edid/edid.h"

void dump_append(Dump *dump, int cell) {
    if (dump->size == dump->capacity) {
        dump->capacity = MAX(2 * dump->capacity, 2 * EDID_BLOCK_SIZE);
        dump->cells = xreallocarray(dump->cells, dump->capacity, sizeof(dump->cells[0]));
    }
    dump->cells[dump->size++] = (int16_t)cell;
}

void dump_append_bytes(Dump *dump, Bytes bytes) {
    for (size_t i = 0; i < bytes.size; i++)
        dump_append(dump, bytes.data[i]);
}

void dump_put(Dump *dump, size_t position, int cell) {
    while (dump->size <= position)
        dump_append(dump, UNKNOWN_BYTE);
    dump->cells[position] = (int16_t)cell;
}

void dump_clear(Dump *dump) {
    free(dump->cells);
    free(dump->unconfirmed);
    *dump = (Dump){0};
}

unsigned dump_header_score(const Dump *dump, size_t start) {
    unsigned score = 0;
    for (size_t i = 0; i < EDID_HEADER_SIZE && start + i < dump->size; i++)
        score += dump->cells[start + i] == edid_header[i];
    return score;
}

Bytes dump_bytes(const Dump *dump, size_t start, size_t limit) {
    size_t size = 0;
    while (size < limit && start + size < dump->size && dump->cells[start + size] != UNKNOWN_BYTE)
        size++;
    Bytes bytes = bytes_new(size);
    for (size_t i = 0; i < size; i++)
        bytes.data[i] = (uint8_t)dump->cells[start + i];
    return bytes;
}

size_t dump_declared_size(const Dump *dump, size_t start) {
    uint8_t front[2 * EDID_BLOCK_SIZE] = {0};
    size_t size = MIN(sizeof(front), dump->size - start);
    for (size_t i = 0; i < size; i++)
        front[i] = (uint8_t)MAX(dump->cells[start + i], 0);
    return edid_declared_size((Bytes){front, size});
}

size_t dump_shortfall(const Dump *dump) {
    if (dump_header_score(dump, 0) < EDID_ENOUGH_HEADER)
        return 0;
    size_t declared = dump_declared_size(dump, 0);
    return declared - MIN(declared, dump->size);
}
