#include "daemon/sense/cold_blocks.h"

#include <assert.h>

#include "daemon/sense/bits.h"

/* The parts follow it in this order. */
typedef struct {
    bool has_flips, has_assumed, has_memory, has_beliefs;
} contents;

static void flip(sm_voxel_block *block, const sm_voxel_block *flips)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        block->free.rows[row] ^= flips->free.rows[row];
        block->occupied.rows[row] ^= flips->occupied.rows[row];
    }
}

/* Byte by byte of a spot, since some are nearly constant and others are noise. */
static void append_spots(sm_bytes *plain, const sm_spots *spots)
{
    const size_t first = plain->count;
    const uint8_t *bytes = (const uint8_t *)spots->items;
    SM_RESIZE(*plain, first + spots->capacity * sizeof(sm_spot));
    uint8_t *next = plain->items + first;
    for (size_t byte = 0; byte < sizeof(sm_spot); byte++)
        for (size_t i = 0; i < spots->capacity; i++)
            if (byte < sizeof spots->items->key || spots->items[i].key)
                *next++ = bytes[i * sizeof(sm_spot) + byte];
    plain->count = (size_t)(next - plain->items);
}

static const uint8_t *take_spots(const uint8_t *next, sm_spots *spots)
{
    _Static_assert(offsetof(sm_spot, key) == 0, "the keys tell which spots have more bytes");
    spots->items = spots->capacity ? sm_alloc(spots->capacity, sizeof(sm_spot)) : NULL;
    uint8_t *bytes = (uint8_t *)spots->items;
    for (size_t byte = 0; byte < sizeof(sm_spot); byte++)
        for (size_t i = 0; i < spots->capacity; i++)
            if (byte < sizeof spots->items->key || spots->items[i].key)
                bytes[i * sizeof(sm_spot) + byte] = *next++;
    return next;
}

sm_cold_block *sm_block_freeze(const sm_warm_block *warm, const sm_voxel_block *in_map,
                               sm_packer *packer)
{
    const sm_block_memory *memory = warm->memory;
    const contents has = {memcmp(&warm->voxels, in_map, sizeof *in_map) != 0, warm->assumed, memory,
                          memory && memory->beliefs};
    if (!has.has_flips && !has.has_assumed && !has.has_memory)
        return NULL;
    sm_bytes plain = {0};
    sm_bytes_append(&plain, &has, sizeof has);
    if (has.has_flips) {
        sm_voxel_block flips = warm->voxels;
        flip(&flips, in_map);
        sm_bytes_append(&plain, &flips, sizeof flips);
    }
    if (warm->assumed)
        sm_bytes_append(&plain, warm->assumed, sizeof *warm->assumed);
    if (memory) {
        sm_bytes_append(&plain, memory, sizeof *memory);
        append_spots(&plain, &memory->spots);
        if (memory->beliefs)
            sm_bytes_append(&plain, memory->beliefs, sizeof *memory->beliefs);
    }
    sm_bytes packed = {0};
    sm_pack(packer, plain.items, plain.count, &packed);
    sm_cold_block *cold = sm_alloc(1, sizeof *cold + packed.count);
    cold->size = (uint32_t)(sizeof *cold + packed.count);
    memcpy(cold->packed, packed.items, packed.count);
    SM_FREE(packed);
    SM_FREE(plain);
    return cold;
}

static void *take(const uint8_t **next, size_t size)
{
    *next += size;
    return sm_copy(*next - size, 1, size);
}

void sm_block_thaw(const sm_cold_block *cold, sm_packer *packer, sm_warm_block *warm)
{
    const sm_bytes packed = {(uint8_t *)cold->packed, cold->size - sizeof *cold, 0};
    sm_bytes plain = {0};
    if (!sm_unpack(packer, &packed, 1 << 20, &plain))
        abort(); /* this run packed it, so the memory or the disk under it is failing */
    contents has;
    memcpy(&has, plain.items, sizeof has);
    const uint8_t *next = plain.items + sizeof has;
    if (has.has_flips) {
        sm_voxel_block *flips = take(&next, sizeof *flips);
        flip(&warm->voxels, flips);
        free(flips);
    }
    if (has.has_assumed)
        warm->assumed = take(&next, sizeof *warm->assumed);
    if (has.has_memory) {
        sm_block_memory *memory = warm->memory = take(&next, sizeof *memory);
        next = take_spots(next, &memory->spots);
        memory->beliefs = has.has_beliefs ? take(&next, sizeof *memory->beliefs) : NULL;
    }
    assert(next == plain.items + plain.count);
    SM_FREE(plain);
}
