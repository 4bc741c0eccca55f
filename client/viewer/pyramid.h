/* The voxels at every level of detail. A block has 16 x 16 x 16 cells, and a cell at level L is 2^L
 * voxels wide. Its bytes are planes of bits: the cells with a free voxel, those with an occupied
 * one and, only if there are any, those with an assumed one. All zeroes is an empty pyramid. */
#pragma once

#include "client/viewer/shelf.h"

enum {
    SM_LEVELS = 9,
    /* The page draws tiles of 4 x 4 x 4 blocks, so a tile lies where a block two levels up does. */
    SM_TILE_SHIFT = 2,
};

/* What is to be drawn under a block. */
typedef struct {
    sm_box bounds; /* in voxels */
    /* Occupied and assumed cells, at the block's own level and at each of the two below. */
    uint32_t cells[SM_TILE_SHIFT + 1];
} sm_summary;

typedef struct {
    sm_cell_set places;
    SM_ARRAY(sm_summary) summaries; /* in the order of `places` */
    size_t drawn;                   /* how many of those have cells */
} sm_summary_level;

typedef struct {
    double resolution;
    sm_vec origin;
    sm_shelf blocks[SM_LEVELS];
    sm_summary_level levels[SM_LEVELS + SM_TILE_SHIFT];
} sm_pyramid;

void sm_pyramid_free(sm_pyramid *pyramid);

/* Takes blocks of level 0, as sm_shelf_take does. The work follows what changed. */
void sm_pyramid_take(sm_pyramid *pyramid, sm_part_list blocks, bool is_whole, uint64_t revision);

/* NULL where there is nothing to draw. */
const sm_summary *sm_pyramid_summary(const sm_pyramid *pyramid, int level, sm_cell place);

/* The shape of the whole map in a bounded number of parts, each an sm_box of voxels. */
sm_part_list sm_pyramid_outline(const sm_pyramid *pyramid);

/* The eight cells of the next finer grid that make up this one. */
static inline sm_box sm_children_of(sm_cell cell)
{
    const sm_cell low = sm_cell_add(cell, cell);
    return (sm_box){low, sm_cell_add(low, (sm_cell){1, 1, 1})};
}
