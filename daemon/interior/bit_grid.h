/* A sparse set of voxels or cells, a bit each. All zeroes is empty. */
#pragma once

#include "common/base/voxels.h"

typedef struct {
    sm_cell_set places;
    SM_ARRAY(sm_block_bits) blocks; /* in the order of `places` */
} sm_bit_grid;

/* As those of sm_voxels. */
const sm_block_bits *sm_bit_grid_block(const sm_bit_grid *grid, sm_cell place);
sm_block_bits *sm_bit_grid_edit(sm_bit_grid *grid, sm_cell place);

bool sm_bit_grid_has(const sm_bit_grid *grid, sm_cell cell);
void sm_bit_grid_add(sm_bit_grid *grid, sm_cell cell);

/* All cells whose centres lie within `radius`, which is less than a block, of a member's. */
sm_bit_grid sm_bit_grid_thicken(const sm_bit_grid *grid, double radius);

void sm_bit_grid_free(sm_bit_grid *grid);

/* One of the six cells that share a face with this one. */
static inline sm_cell sm_cell_beside(sm_cell cell, int face)
{
    const int step = face % 2 ? 1 : -1;
    return sm_cell_add(
        cell, (sm_cell){step * (face / 2 == 0), step * (face / 2 == 1), step * (face / 2 == 2)});
}
