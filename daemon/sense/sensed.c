#include "daemon/sense/sensed.h"

#include <assert.h>

#include "daemon/sense/bits.h"

void sm_sensed_init(sm_sensed *sensed, sm_voxels *voxels)
{
    *sensed = (sm_sensed){.voxels = *voxels, .max_blocks = SM_MAX_BLOCKS};
    *voxels = (sm_voxels){.resolution = voxels->resolution};
    SM_EXTEND(sensed->assumed, sensed->voxels.blocks.count);
    SM_EXTEND(sensed->memories, sensed->voxels.blocks.count);
    for (uint32_t number = 0; number < sensed->voxels.blocks.count; number++)
        sm_id_set_add(&sensed->changed, number);
}

static void empty_memory(sm_block_memory *memory)
{
    sm_spots_free(&memory->spots);
    free(memory->beliefs);
}

void sm_sensed_free(sm_sensed *sensed)
{
    SM_EACH (memory, sensed->memories) {
        if (*memory)
            empty_memory(*memory);
        free(*memory);
    }
    SM_EACH (assumed, sensed->assumed)
        free(*assumed);
    SM_FREE(sensed->memories);
    SM_FREE(sensed->assumed);
    sm_voxels_free(&sensed->voxels);
    sm_id_set_free(&sensed->changed);
}

uint32_t sm_sensed_number(sm_sensed *sensed, sm_cell place)
{
    const uint32_t number = sm_cell_set_find(&sensed->voxels.places, place);
    if (number != SM_NONE)
        return number;
    if (sensed->voxels.blocks.count >= sensed->max_blocks) {
        sensed->blocks_refused++;
        return SM_NONE;
    }
    sm_voxels_edit(&sensed->voxels, place);
    SM_PUSH(sensed->assumed, NULL);
    SM_PUSH(sensed->memories, NULL);
    return (uint32_t)sensed->voxels.blocks.count - 1;
}

sm_block_memory *sm_sensed_memory(sm_sensed *sensed, uint32_t number)
{
    assert(number < sensed->memories.count);
    sm_block_memory **memory = &sensed->memories.items[number];
    if (!*memory) {
        *memory = SM_NEW(sm_block_memory);
        if (number < sensed->doubted_blocks)
            (*memory)->weak = sm_sensed_block(sensed, number)->free;
    }
    return *memory;
}

static void stop_assuming(sm_sensed *sensed, uint32_t number, const sm_block_bits *vouched)
{
    sm_block_bits **assumed = &sensed->assumed.items[number];
    sm_block_bits left = **assumed;
    sm_bits_keep(&left, &sm_sensed_block(sensed, number)->free);
    if (vouched)
        sm_bits_remove(&left, vouched);
    if (memcmp(&left, *assumed, sizeof left) == 0)
        return;
    sm_id_set_add(&sensed->changed, number);
    **assumed = left;
    if (!sm_bits_any(&left)) {
        free(*assumed);
        *assumed = NULL;
    }
}

void sm_sensed_store(sm_sensed *sensed, uint32_t number, const sm_voxel_block *block,
                     const sm_block_bits *vouched)
{
    assert(!sm_bits_meet(&block->free, &block->occupied));
    sm_voxel_block *stored = sm_sensed_block(sensed, number);
    if (memcmp(stored, block, sizeof *block) != 0) {
        sm_block_bits lost = stored->free;
        sm_bits_remove(&lost, &block->free);
        sensed->has_new_obstacle |= sm_bits_any(&lost);
        *stored = *block;
        sm_id_set_add(&sensed->changed, number);
    }
    if (sensed->assumed.items[number])
        stop_assuming(sensed, number, vouched);
}

void sm_sensed_set(sm_sensed *sensed, uint32_t number, int slot, sm_voxel_state state)
{
    sm_voxel_block *block = sm_sensed_block(sensed, number);
    sensed->has_new_obstacle |= state != SM_FREE && sm_block_slot_bit(&block->free, slot);
    sm_bits_put(&block->free, slot, state == SM_FREE);
    sm_bits_put(&block->occupied, slot, state == SM_OCCUPIED);
    if (sensed->assumed.items[number])
        sm_bits_put(sensed->assumed.items[number], slot, false);
    sm_id_set_add(&sensed->changed, number);
}

void sm_sensed_overwrite(sm_sensed *sensed, sm_cell place, const sm_voxel_block *block,
                         const sm_block_bits *decided)
{
    if (!sm_bits_any(&block->free) && !sm_bits_any(&block->occupied) &&
        !sm_voxels_block(&sensed->voxels, place))
        return;
    const uint32_t number = sm_sensed_number(sensed, place);
    if (number == SM_NONE)
        return;
    sm_block_memory *memory = sensed->memories.items[number];
    if (memory) {
        const sm_voxel_block *old = sm_sensed_block(sensed, number);
        sm_block_bits raised = block->occupied;
        sm_bits_remove(&raised, &old->occupied);
        SM_EACH_BIT (slot, &raised) {
            sm_spot *spot = sm_spots_find(&memory->spots, slot);
            if (spot)
                *spot = (sm_spot){.key = spot->key};
        }
        sm_bits_remove(&memory->skin, decided);
        sm_bits_keep(&memory->weak, &block->free);
    }
    sm_sensed_store(sensed, number, block, decided);
}

/* Returns the voxels that it freed. */
static sm_block_bits free_unknown(sm_sensed *sensed, uint32_t number, const sm_block_bits *bits,
                                  const sm_block_bits *vouched)
{
    sm_voxel_block block = *sm_sensed_block(sensed, number);
    sm_block_bits freed = *bits;
    sm_bits_remove(&freed, &block.free);
    sm_bits_remove(&freed, &block.occupied);
    sm_bits_add(&block.free, &freed);
    sm_bits_add(&sm_sensed_memory(sensed, number)->weak, &freed);
    sm_sensed_store(sensed, number, &block, vouched);
    return freed;
}

void sm_sensed_fly(sm_sensed *sensed, uint32_t number, const sm_block_bits *bits)
{
    free_unknown(sensed, number, bits, bits);
}

void sm_sensed_assume(sm_sensed *sensed, uint32_t number, const sm_block_bits *bits)
{
    const sm_block_bits freed = free_unknown(sensed, number, bits, NULL);
    sm_sensed_mark_assumed(sensed, number, &freed);
}

void sm_sensed_mark_assumed(sm_sensed *sensed, uint32_t number, const sm_block_bits *bits)
{
    sm_block_bits marked = *bits;
    sm_bits_keep(&marked, &sm_sensed_block(sensed, number)->free);
    if (!sm_bits_any(&marked))
        return;
    sm_block_bits **assumed = &sensed->assumed.items[number];
    *assumed = *assumed ? *assumed : SM_NEW(sm_block_bits);
    sm_bits_add(*assumed, &marked);
    sm_id_set_add(&sensed->changed, number);
}

void sm_sensed_forget(sm_sensed *sensed, uint32_t number)
{
    sm_block_memory **memory = &sensed->memories.items[number];
    if (*memory) {
        sensed->memory_bytes -= (*memory)->counted_bytes;
        empty_memory(*memory);
    }
    free(*memory);
    *memory = NULL;
}

void sm_sensed_recount(sm_sensed *sensed, uint32_t number)
{
    sm_block_memory *memory = sensed->memories.items[number];
    if (!memory)
        return;
    sensed->memory_bytes -= memory->counted_bytes;
    memory->counted_bytes = sizeof *memory + memory->spots.capacity * sizeof(sm_spot) +
                            (memory->beliefs ? sizeof(sm_beliefs) : 0);
    sensed->memory_bytes += memory->counted_bytes;
}
