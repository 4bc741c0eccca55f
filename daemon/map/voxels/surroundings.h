/* A block's voxels with a margin from its neighbours, as rows of bits, for growing and shrinking
 * sets of voxels many at a time. */
#pragma once

#include "daemon/map/records/map.h"

enum {
    SM_MAX_MARGIN = 8,
    SM_PADDED_SIDE = SM_BLOCK_SIDE + 2 * SM_MAX_MARGIN,
};

/* [z][y], and x in the bits; the block's own voxels begin at SM_MAX_MARGIN on each axis. */
typedef struct {
    uint32_t rows[SM_PADDED_SIDE][SM_PADDED_SIDE];
} sm_padded_bits;

/* What a zone bars is in none of the three. Only `margin` voxels round the block, at least one, are
 * sure to be filled. */
typedef struct {
    sm_padded_bits free, occupied, unknown;
} sm_surroundings;

void sm_surroundings_gather(const sm_map *map, sm_cell place, int margin, sm_surroundings *out);

/* Adds every voxel within `radius` along each axis, or with `shrink` keeps only those whose every
 * such neighbour is set. The result is right up to `margin` round the block, if the input was
 * right up to `margin + radius`. */
void sm_padded_morph(sm_padded_bits *bits, int radius, int margin, bool shrink);

static inline uint16_t sm_padded_row(const sm_padded_bits *bits, int y, int z)
{
    return (uint16_t)(bits->rows[z + SM_MAX_MARGIN][y + SM_MAX_MARGIN] >> SM_MAX_MARGIN);
}
