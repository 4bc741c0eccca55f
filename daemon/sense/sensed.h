/* The world as the inputs have described it, ahead of the planner's map. Only the mapper's thread
 * sees it, so it is edited in place. Blocks go by their number in `voxels.places`.
 *
 * A block that no input has needed for a while goes cold, and any look at it brings it back as it
 * was. Pointers into a block last until the next `sm_sensed_cool`. */
#pragma once

#include "daemon/sense/cooler.h"

/* Takes over `voxels`, all of which count as changed. */
void sm_sensed_init(sm_sensed *sensed, sm_voxels *voxels);
void sm_sensed_free(sm_sensed *sensed);

/* Makes the block if it must. SM_NONE, and counted, if it is new and the map is full. */
uint32_t sm_sensed_number(sm_sensed *sensed, sm_cell place);

sm_block_memory *sm_sensed_memory(sm_sensed *sensed, uint32_t number);

static inline sm_warm_block *sm_sensed_warm(const sm_sensed *sensed, uint32_t number)
{
    sm_warm_block *warm = sensed->entries.items[number].warm;
    warm = warm ? warm : sm_sensed_thaw(sensed, number);
    warm->used_in = sensed->round;
    return warm;
}

static inline sm_voxel_block *sm_sensed_block(const sm_sensed *sensed, uint32_t number)
{
    return &sm_sensed_warm(sensed, number)->voxels;
}

/* These three give NULL if there is none. */
static inline const sm_voxel_block *sm_sensed_find(const sm_sensed *sensed, sm_cell place)
{
    const uint32_t number = sm_cell_set_find(&sensed->voxels.places, place);
    return number == SM_NONE ? NULL : sm_sensed_block(sensed, number);
}

static inline sm_block_memory *sm_sensed_recall(const sm_sensed *sensed, uint32_t number)
{
    return sm_sensed_warm(sensed, number)->memory;
}

static inline const sm_block_bits *sm_sensed_assumed(const sm_sensed *sensed, uint32_t number)
{
    return sm_sensed_warm(sensed, number)->assumed;
}

static inline sm_voxel_state sm_sensed_state(const sm_sensed *sensed, sm_cell voxel)
{
    return sm_block_state(sm_sensed_find(sensed, sm_block_of(voxel)), voxel);
}

/* Replaces a block's voxels. Those in `vouched`, which may be NULL, stop being assumed. */
void sm_sensed_store(sm_sensed *sensed, uint32_t number, const sm_voxel_block *block,
                     const sm_block_bits *vouched);

/* The same for one voxel, which is vouched for. */
void sm_sensed_set(sm_sensed *sensed, uint32_t number, int slot, sm_voxel_state state);

/* Like `store`, for what does not come from a scan: what was remembered of the `decided` voxels is
 * dropped where their state changes. */
void sm_sensed_overwrite(sm_sensed *sensed, sm_cell place, const sm_voxel_block *block,
                         const sm_block_bits *decided);

/* Frees those of these voxels that are unknown, so weakly that one hit makes them occupied. `fly`
 * also vouches for the assumed ones among them; `assume` marks what it frees. */
void sm_sensed_fly(sm_sensed *sensed, uint32_t number, const sm_block_bits *bits);
void sm_sensed_assume(sm_sensed *sensed, uint32_t number, const sm_block_bits *bits);

/* Marks those of these voxels that are free as assumed. */
void sm_sensed_mark_assumed(sm_sensed *sensed, uint32_t number, const sm_block_bits *bits);

/* Drops what was remembered of a block. */
void sm_sensed_forget(sm_sensed *sensed, uint32_t number);

/* Brings the count of bytes in line with what one block now holds. */
void sm_sensed_recount(sm_sensed *sensed, uint32_t number);

/* What it holds in memory. */
size_t sm_sensed_bytes(const sm_sensed *sensed);

/* NULL if the voxel has none. */
static inline sm_spot *sm_sensed_find_spot(const sm_sensed *sensed, uint32_t number, int slot)
{
    const sm_block_memory *memory = sm_sensed_recall(sensed, number);
    return memory ? sm_spots_find(&memory->spots, slot) : NULL;
}

static inline sm_spot *sm_sensed_spot(sm_sensed *sensed, uint32_t number, int slot)
{
    return sm_spots_edit(&sm_sensed_memory(sensed, number)->spots, slot,
                         &sm_sensed_block(sensed, number)->occupied);
}

/* Finds the blocks of voxels, most of which lie in the same block as the last. */
typedef struct {
    sm_sensed *sensed;
    uint64_t key;
    uint32_t number;
} sm_voxel_finder;

/* SM_NONE if there is no such block. */
static inline uint32_t sm_finder_find(sm_voxel_finder *finder, sm_cell voxel)
{
    const sm_cell place = sm_block_of(voxel);
    if (sm_cell_key(place) != finder->key || finder->number == SM_NONE) {
        finder->key = sm_cell_key(place);
        finder->number = sm_cell_set_find(&finder->sensed->voxels.places, place);
    }
    return finder->number;
}

static inline uint32_t sm_finder_make(sm_voxel_finder *finder, sm_cell voxel)
{
    if (sm_finder_find(finder, voxel) == SM_NONE)
        finder->number = sm_sensed_number(finder->sensed, sm_block_of(voxel));
    return finder->number;
}

static inline sm_voxel_state sm_finder_state(sm_voxel_finder *finder, sm_cell voxel)
{
    const uint32_t number = sm_finder_find(finder, voxel);
    return number == SM_NONE ? SM_UNKNOWN
                             : sm_block_state(sm_sensed_block(finder->sensed, number), voxel);
}
