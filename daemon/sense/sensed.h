/* The world as the inputs have described it, ahead of the planner's map. Only the mapper's thread
 * sees it, so it is edited in place. Blocks go by their number in `voxels`. */
#pragma once

#include "common/base/id_set.h"
#include "daemon/sense/spots.h"

typedef struct {
    int8_t steps[SM_BLOCK_VOXELS]; /* log-odds in 32nds */
    sm_voxel_block voxels;         /* as the steps have them */
} sm_beliefs;

/* What a sensor model remembers of a block, beyond its voxels. */
typedef struct {
    sm_spots spots;
    /* Occupied voxels whose returns may all have come, with noise, from the voxel behind. */
    sm_block_bits skin;
    sm_beliefs *beliefs; /* OctoMap's model only */
    /* Free voxels that no scan of this run vouches for, which one hit makes occupied. */
    sm_block_bits weak;
    size_t counted_bytes;
} sm_block_memory;

typedef struct {
    sm_voxels voxels;
    SM_ARRAY(sm_block_bits *) assumed;    /* free voxels that were never seen or flown, or NULL */
    SM_ARRAY(sm_block_memory *) memories; /* NULL until one is needed */
    sm_id_set changed;                    /* the reader clears it */
    bool has_new_obstacle;                /* a free voxel stopped being so; the reader clears it */
    size_t memory_bytes;                  /* see `recount` */
    size_t max_blocks;
    size_t blocks_refused; /* since the map was full */
    size_t doubted_blocks; /* the first ones, all of whose free voxels begin as weak */
} sm_sensed;

/* Takes over `voxels`, all of which count as changed. */
void sm_sensed_init(sm_sensed *sensed, sm_voxels *voxels);
void sm_sensed_free(sm_sensed *sensed);

/* Makes the block if it must. SM_NONE, and counted, if it is new and the map is full. */
uint32_t sm_sensed_number(sm_sensed *sensed, sm_cell place);

sm_block_memory *sm_sensed_memory(sm_sensed *sensed, uint32_t number);

static inline sm_voxel_block *sm_sensed_block(const sm_sensed *sensed, uint32_t number)
{
    return &sensed->voxels.blocks.items[number];
}

static inline sm_cell sm_sensed_place(const sm_sensed *sensed, uint32_t number)
{
    return sensed->voxels.places.cells.items[number];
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

static inline size_t sm_sensed_bytes(const sm_sensed *sensed)
{
    return sensed->voxels.blocks.count * sizeof(sm_voxel_block) + sensed->memory_bytes;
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
