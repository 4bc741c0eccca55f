/* One scan on its way into the map by the default model, for the files that take it there. */
#pragma once

#include "daemon/sense/bits.h"
#include "daemon/sense/evidence/absence.h"
#include "daemon/sense/evidence/lidar_evidence.h"

struct sm_suspect_ray {
    sm_scan_ray ray; /* a copy, since they are few and far between */
    uint32_t index;
    bool was_free;
};

typedef struct {
    sm_lidar_evidence *evidence;
    sm_rays *rays;
    sm_sensed *sensed;
    sm_sightings *seen;
} insertion;

static inline bool is_skin(const insertion *in, uint32_t block, int slot)
{
    const sm_block_memory *memory = sm_sensed_recall(in->sensed, block);
    return memory && sm_block_slot_bit(&memory->skin, slot);
}

static inline sm_cached_block *find(insertion *in, sm_cell voxel)
{
    return sm_block_cache_find(in->evidence->blocks, in->sensed, voxel);
}

static inline sm_voxel_state state_of(insertion *in, sm_cell voxel)
{
    const sm_warm_block *block = find(in, voxel)->block;
    return sm_block_state(block ? &block->voxels : NULL, voxel);
}

static inline bool is_firm(insertion *in, sm_cell voxel)
{
    const sm_warm_block *block = find(in, voxel)->block;
    return block && sm_block_bit(&block->voxels.occupied, voxel) &&
           !(block->memory && sm_block_bit(&block->memory->skin, voxel));
}

static inline void set_skin(insertion *in, uint32_t block, int slot, bool is_set)
{
    sm_bits_put(&sm_sensed_memory(in->sensed, block)->skin, slot, is_set);
}

/* The voxel's block exists. */
static inline sm_spot *add_return(insertion *in, sm_vec at)
{
    const sm_cell voxel = sm_cell_at(at);
    const int slot = sm_block_slot(voxel);
    const uint32_t block = find(in, voxel)->number;
    sm_spot *spot = sm_sensed_spot(in->sensed, block, slot);
    sm_sighting *sighting = sm_sightings_edit(in->seen, block);
    sm_absence_refute(spot);
    sm_spot_add_return(spot, sm_sub(at, sm_cell_corner(voxel)));
    sm_bits_put(&sighting->hit, slot, true);
    sm_bits_put(&sighting->sheltered, slot, true);
    return spot;
}

/* Whether the return could have come from the voxel behind its own. */
static inline bool is_shallow(insertion *in, const sm_scan_ray *ray, sm_vec noise)
{
    const sm_cell behind = sm_cell_at(sm_add(ray->end, noise));
    return !sm_cell_equal(behind, sm_cell_at(ray->end)) && state_of(in, behind) != SM_FREE;
}

/* The spots of a scan's walls are too many for the processor's cache. The voxel's block exists. */
static inline void prefetch_spot(insertion *in, sm_cell voxel)
{
    const sm_block_memory *memory = find(in, voxel)->block->memory;
    if (!memory || !memory->spots.items)
        return;
    __builtin_prefetch(
        &memory->spots.items[sm_spots_first_place(&memory->spots, sm_block_slot(voxel))]);
    __builtin_prefetch(&memory->skin.rows[sm_block_row(voxel.y, voxel.z)]);
}

/* The block exists. */
static inline sm_steady_block *steady_block(insertion *in, sm_cached_block *entry)
{
    if (entry->steady == SM_NONE)
        entry->steady = sm_steady_open(&in->evidence->steady, in->sensed, entry->number);
    return &in->evidence->steady.now.blocks.items[entry->steady];
}

/* For a voxel of which no further return of this scan can say more. */
static inline void settle(insertion *in, sm_cell voxel)
{
    sm_steady_block *steady = steady_block(in, find(in, voxel));
    sm_bits_put(&steady->trusted, sm_block_slot(voxel), true);
    sm_bits_put(&steady->hit, sm_block_slot(voxel), true);
}

/* Counts for the map's walls the returns that they explain, and lists the rest as suspects. Returns
 * claim their blocks here, so that if the map fills up it is free space that is lost. */
void sm_walls_sort_returns(insertion *in);
