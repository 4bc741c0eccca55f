/* Finds the blocks round a sensor without hashing, for the length of one input. All zeroes is
 * empty. */
#pragma once

#include "daemon/sense/sensed.h"

typedef struct {
    uint64_t key;
    uint32_t number;      /* SM_NONE if there is no such block */
    sm_warm_block *block; /* NULL if there is none */
} sm_cached_block;

typedef struct {
    sm_cached_block items[16 * 16 * 8];
} sm_block_cache;

static inline void sm_block_cache_fill(sm_cached_block *entry, const sm_sensed *sensed,
                                       sm_cell place, uint32_t number)
{
    *entry = (sm_cached_block){sm_cell_key(place), number,
                               number == SM_NONE ? NULL : sm_sensed_warm(sensed, number)};
}

/* The entry lasts until the next call. It knows of no block that was made past the cache. */
static inline sm_cached_block *sm_block_cache_find(sm_block_cache *cache, const sm_sensed *sensed,
                                                   sm_cell place)
{
    sm_cached_block *entry =
        &cache->items[(place.z & 7) << 8 | (place.y & 15) << 4 | (place.x & 15)];
    if (__builtin_expect(entry->key != sm_cell_key(place), 0))
        sm_block_cache_fill(entry, sensed, place, sm_cell_set_find(&sensed->voxels.places, place));
    return entry;
}

/* The entry has no block if that is new and the map is full. */
static inline sm_cached_block *sm_block_cache_make(sm_block_cache *cache, sm_sensed *sensed,
                                                   sm_cell place)
{
    sm_cached_block *entry = sm_block_cache_find(cache, sensed, place);
    if (!entry->block)
        sm_block_cache_fill(entry, sensed, place, sm_sensed_number(sensed, place));
    return entry;
}
