/* Where free space ends: at walls, which a camera may have seen, and at frontiers. Kept block by
 * block; daemon/explore gathers the blocks into frontiers and segments on request. */
#pragma once

#include "daemon/map/records/changes.h"
#include "daemon/map/records/map.h"

typedef struct {
    /* Frontier voxels are free, have a thick body of unknown beside them, which a speck or a slit
     * is not, and have no wall near, which a pinhole in a wall has. */
    uint32_t frontier_voxels;
    sm_cell middle; /* the one nearest their mean */
    /* Neighbouring blocks share a frontier if they lie near its anchor. */
    uint32_t frontier;
    sm_cell anchor;

    /* By octant of the block: occupied voxels with a free face, and those of them that were seen.
     */
    uint16_t walls[8], seen[8];
} sm_border_block;

/* Of a frontier's blocks, the one that outranks the others stands for it. */
static inline bool sm_border_outranks(const sm_border_block *a, const sm_border_block *b)
{
    return a->frontier_voxels != b->frontier_voxels
               ? a->frontier_voxels > b->frontier_voxels
               : sm_cell_key(a->middle) < sm_cell_key(b->middle);
}

static inline sm_vec sm_octant_centre(sm_cell place, int octant)
{
    const sm_vec offset = {4 + 8 * (octant & 1), 4 + 8 * (octant >> 1 & 1), 4 + 8 * (octant >> 2)};
    return sm_add(sm_cell_corner(sm_block_box(place).low), offset);
}

/* `changes` has every voxel whose state changed, or that was newly seen. */
void sm_borders_update(sm_draft *draft, const sm_changes *changes);

/* Notes that a camera has seen these voxels, and adds those that are new to `changes`. */
void sm_borders_mark_seen(sm_draft *draft, sm_cell place, const sm_block_bits *seen,
                          sm_changes *changes);

/* The same, but the block's other voxels become unseen. NULL is none. */
void sm_borders_replace_seen(sm_draft *draft, sm_cell place, const sm_block_bits *seen,
                             sm_changes *changes);
