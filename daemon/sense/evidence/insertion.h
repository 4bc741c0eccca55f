/* One scan on its way into the map by the default model, for the files that take it there. */
#pragma once

#include "daemon/sense/bits.h"
#include "daemon/sense/evidence/absence.h"
#include "daemon/sense/evidence/lidar_evidence.h"

struct sm_suspect_ray {
    sm_beam beam;
    uint32_t index;
    bool is_strong;
    bool is_shallow; /* it could have come from another voxel */
};

/* The suspects that end in one voxel stand together. */
struct sm_suspect_voxel {
    sm_cell voxel;
    uint32_t first, count; /* among the suspects */
    bool was_free;
};

/* A suspect that is dust, unless it is on a cable. */
struct sm_doubt {
    const struct sm_suspect_voxel *group;
    uint32_t number;
};

typedef struct {
    sm_lidar_evidence *evidence;
    const sm_bundles *bundles;
    sm_rays *rays;
    sm_sensed *sensed;
    sm_sightings *seen;
} insertion;

/* A block that has returns in it. */
typedef struct {
    uint32_t number;
    sm_warm_block *warm;
    sm_block_memory *memory;
} struck_block;

static inline const sm_cached_block *find(insertion *in, sm_cell voxel)
{
    return sm_block_cache_find(in->evidence->blocks, in->sensed, sm_block_of(voxel));
}

static inline sm_voxel_state state_of(insertion *in, sm_cell voxel)
{
    const sm_warm_block *block = find(in, voxel)->block;
    if (!block)
        return SM_UNKNOWN;
    return sm_block_bit(&block->voxels.free, voxel) * SM_FREE +
           sm_block_bit(&block->voxels.occupied, voxel) * SM_OCCUPIED;
}

/* The block exists. */
static inline struck_block open_struck(insertion *in, uint32_t number)
{
    return (struck_block){number, sm_sensed_warm(in->sensed, number),
                          sm_sensed_memory(in->sensed, number)};
}

static inline sm_spot *spot_in(const struck_block *block, int slot)
{
    return sm_spots_edit(&block->memory->spots, slot, &block->warm->voxels.occupied);
}

/* `at` is a local point in the spot's voxel. */
static inline void add_return(sm_spot *spot, sm_quad at)
{
    sm_absence_refute(spot);
    sm_spot_add_return(spot, at);
}

static inline void note_hit(insertion *in, uint32_t block, int slot)
{
    sm_sighting *sighting = sm_sightings_edit(in->seen, block);
    sm_bits_put(&sighting->hit, slot, true);
    sm_bits_put(&sighting->sheltered, slot, true);
}

/* Counts for the map's walls the returns that they explain, and lists the rest as suspects. Returns
 * claim their blocks here, so that if the map fills up it is free space that is lost. */
void sm_walls_sort_returns(insertion *in);
