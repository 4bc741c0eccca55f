#include "daemon/sense/sensed.h"

#include <assert.h>

#include "daemon/sense/bits.h"

enum {
    /* Its entry and its place, and its share of the sets of numbers here and in the intake. */
    BYTES_TO_LIST_A_BLOCK = 80
};

void sm_sensed_init(sm_sensed *sensed, sm_voxels *voxels)
{
    *sensed = (sm_sensed){.voxels = {voxels->resolution, voxels->places},
                          .cooler = SM_NEW(sm_cooler),
                          .max_blocks = SIZE_MAX};
    const size_t count = voxels->blocks.count;
    SM_EXTEND(sensed->entries, count);
    /* From the end, giving the array back on the way, so that the map is never held twice. */
    for (size_t number = count; number-- > 0;) {
        sm_cooler_add(sensed, (uint32_t)number)->voxels = voxels->blocks.items[number];
        if (number && number % 1024 == 0)
            voxels->blocks.items =
                sm_grow(voxels->blocks.items, &(size_t){1}, number, sizeof(sm_voxel_block));
    }
    SM_FREE(voxels->blocks);
    *voxels = (sm_voxels){.resolution = voxels->resolution};
    for (uint32_t number = 0; number < count; number++)
        sm_id_set_add(&sensed->changed, number);
}

void sm_sensed_free(sm_sensed *sensed)
{
    sm_cooler_destroy(sensed);
    SM_FREE(sensed->entries);
    sm_cell_set_free(&sensed->voxels.places);
    sm_id_set_free(&sensed->changed);
}

uint32_t sm_sensed_number(sm_sensed *sensed, sm_cell place)
{
    uint32_t number = sm_cell_set_find(&sensed->voxels.places, place);
    if (number != SM_NONE)
        return number;
    sensed->refused_last = sm_sensed_count(sensed) >= sensed->max_blocks;
    if (sensed->refused_last) {
        sensed->blocks_refused++;
        return SM_NONE;
    }
    number = sm_cell_set_add(&sensed->voxels.places, place);
    SM_PUSH(sensed->entries, (sm_sensed_entry){0});
    sm_cooler_add(sensed, number);
    return number;
}

sm_block_memory *sm_sensed_memory(sm_sensed *sensed, uint32_t number)
{
    assert(number < sm_sensed_count(sensed));
    sm_warm_block *warm = sm_sensed_warm(sensed, number);
    if (!warm->memory) {
        warm->memory = SM_NEW(sm_block_memory);
        if (number < sensed->doubted_blocks)
            warm->memory->weak = warm->voxels.free;
    }
    return warm->memory;
}

static void stop_assuming(sm_sensed *sensed, uint32_t number, const sm_block_bits *vouched)
{
    sm_block_bits **assumed = &sm_sensed_warm(sensed, number)->assumed;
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
    if (sm_sensed_assumed(sensed, number))
        stop_assuming(sensed, number, vouched);
}

void sm_sensed_set(sm_sensed *sensed, uint32_t number, int slot, sm_voxel_state state)
{
    sm_voxel_block *block = sm_sensed_block(sensed, number);
    sensed->has_new_obstacle |= state != SM_FREE && sm_block_slot_bit(&block->free, slot);
    sm_bits_put(&block->free, slot, state == SM_FREE);
    sm_bits_put(&block->occupied, slot, state == SM_OCCUPIED);
    if (sm_sensed_recall(sensed, number))
        sm_bits_put(&sm_sensed_recall(sensed, number)->steady, slot, false);
    if (sm_sensed_assumed(sensed, number))
        sm_bits_put(sm_sensed_warm(sensed, number)->assumed, slot, false);
    sm_id_set_add(&sensed->changed, number);
}

void sm_sensed_overwrite(sm_sensed *sensed, sm_cell place, const sm_voxel_block *block,
                         const sm_block_bits *decided)
{
    if (!sm_bits_any(&block->free) && !sm_bits_any(&block->occupied) &&
        !sm_sensed_find(sensed, place))
        return;
    const uint32_t number = sm_sensed_number(sensed, place);
    if (number == SM_NONE)
        return;
    sm_block_memory *memory = sm_sensed_recall(sensed, number);
    if (memory) {
        const sm_voxel_block *old = sm_sensed_block(sensed, number);
        sm_block_bits raised = block->occupied;
        sm_bits_remove(&raised, &old->occupied);
        SM_EACH_BIT (slot, &raised) {
            sm_spot *spot = sm_spots_find(&memory->spots, slot);
            if (spot)
                *spot = (sm_spot){.key = spot->key};
        }
        sm_bits_remove(&memory->steady, &raised);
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
    sm_block_bits **assumed = &sm_sensed_warm(sensed, number)->assumed;
    *assumed = *assumed ? *assumed : SM_NEW(sm_block_bits);
    sm_bits_add(*assumed, &marked);
    sm_id_set_add(&sensed->changed, number);
}

void sm_sensed_forget(sm_sensed *sensed, uint32_t number)
{
    sm_cooler_free_memory(sensed->cooler, sm_sensed_warm(sensed, number));
}

void sm_sensed_recount(sm_sensed *sensed, uint32_t number)
{
    sm_block_memory *memory = sm_sensed_recall(sensed, number);
    if (!memory)
        return;
    sensed->cooler->bytes -= memory->counted_bytes;
    memory->counted_bytes = sizeof *memory + memory->spots.capacity * sizeof(sm_spot) +
                            (memory->beliefs ? sizeof(sm_beliefs) : 0);
    sensed->cooler->bytes += memory->counted_bytes;
}

size_t sm_sensed_bytes(const sm_sensed *sensed)
{
    return sensed->cooler->bytes + sm_sensed_count(sensed) * BYTES_TO_LIST_A_BLOCK;
}
