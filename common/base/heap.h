/* A queue of ids, least priority first. Ties go to the lower id, so that runs repeat exactly.
 * All zeroes is an empty queue; release it with SM_FREE. */
#pragma once

#include <stdint.h>

#include "common/base/memory.h"

/* Floats that are not negative sort as their bits do, so an entry compares as one integer. */
typedef SM_ARRAY(uint64_t) sm_heap;

static inline void sm_heap_rise(uint64_t *items, size_t at, uint64_t entry)
{
    for (; at && entry < items[(at - 1) / 2]; at = (at - 1) / 2)
        items[at] = items[(at - 1) / 2];
    items[at] = entry;
}

/* `priority` must not be negative. */
static inline void sm_heap_push(sm_heap *heap, float priority, uint32_t id)
{
    uint32_t bits = 0;
    memcpy(&bits, &priority, sizeof bits);
    SM_RESERVE(*heap, heap->count + 1);
    sm_heap_rise(heap->items, heap->count++, (uint64_t)bits << 32 | id);
}

static inline float sm_heap_least(const sm_heap *heap)
{
    const uint32_t bits = (uint32_t)(heap->items[0] >> 32);
    float priority = 0;
    memcpy(&priority, &bits, sizeof priority);
    return priority;
}

/* Sinks the hole to the bottom and lets the last entry rise from there: no branch on the way down
 * depends on the data. */
static inline uint32_t sm_heap_pop(sm_heap *heap)
{
    uint64_t *items = heap->items;
    const uint32_t id = (uint32_t)items[0];
    const size_t count = --heap->count;
    size_t at = 0;
    for (size_t child = 1; child < count; child = 2 * at + 1) {
        child += items[child + 1] < items[child];
        items[at] = items[child];
        at = child;
    }
    sm_heap_rise(items, at, items[count]);
    return id;
}
