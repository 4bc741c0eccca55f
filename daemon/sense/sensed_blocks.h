/* The blocks of the sensed map, which sensed.h edits and cooler.h packs away. */
#pragma once

#include "common/base/id_set.h"
#include "daemon/map/records/map.h"
#include "daemon/map/records/shelf.h"
#include "daemon/sense/spots.h"

typedef struct {
    int8_t steps[SM_BLOCK_VOXELS]; /* log-odds in 32nds */
    sm_voxel_block voxels;         /* as the steps have them */
} sm_beliefs;

/* What a sensor model remembers of a block, beyond its voxels. */
typedef struct {
    sm_spots spots;
    /* Voxels whose returns may all have come, with noise, from another. One that is free now has
     * been seen through. */
    sm_block_bits skin;
    /* Walls that were judged to be there, and that nothing has counted against since. One more
     * return in such a voxel says only that it is still there. */
    sm_block_bits steady;
    sm_beliefs *beliefs; /* OctoMap's model only */
    /* Free voxels that no scan of this run vouches for, which one hit makes occupied. */
    sm_block_bits weak;
    size_t counted_bytes;
} sm_block_memory;

typedef struct {
    sm_voxel_block voxels;
    sm_block_bits *assumed;  /* free voxels that were never seen or flown, or NULL */
    sm_block_memory *memory; /* NULL until one is needed */
    uint32_t used_in;        /* a round */
} sm_warm_block;

typedef struct sm_cold_block sm_cold_block;

/* At most one is set. With neither, the block is just as the planner's map has it. */
typedef struct {
    sm_warm_block *warm;
    const sm_cold_block *cold;
} sm_sensed_entry;

typedef struct sm_cooler sm_cooler;

typedef struct {
    struct {
        double resolution; /* metres */
        sm_cell_set places;
    } voxels;
    SM_ARRAY(sm_sensed_entry) entries; /* by number */
    sm_cooler *cooler;                 /* what changes when a block is only read */
    uint32_t round;                    /* counts the calls of `cool` */
    sm_id_set changed;                 /* the reader clears it */
    bool has_new_obstacle;             /* a free voxel stopped being so; the reader clears it */
    size_t max_blocks;
    size_t blocks_refused; /* since the map was full */
    bool refused_last;     /* of the new blocks that were wanted */
    size_t doubted_blocks; /* the first ones, all of whose free voxels begin as weak */
} sm_sensed;

static inline size_t sm_sensed_count(const sm_sensed *sensed)
{
    return sensed->entries.count;
}

static inline sm_cell sm_sensed_place(const sm_sensed *sensed, uint32_t number)
{
    return sensed->voxels.places.cells.items[number];
}
