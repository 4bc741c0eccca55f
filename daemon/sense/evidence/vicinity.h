/* One block's voxels with a rim of its neighbours', from which the 27 round any voxel are read at
 * once. Of those, the one at (x, y, z) from the middle is bit 13 + x + 3 y + 9 z. */
#pragma once

#include "daemon/sense/evidence/block_cache.h"

enum {
    SM_VICINITY_SIDE = SM_BLOCK_SIDE + 2
};

typedef struct {
    uint32_t rows[SM_VICINITY_SIDE * SM_VICINITY_SIDE + 1]; /* the last is read, and not used */
} sm_rimmed_bits;

typedef struct {
    sm_rimmed_bits free, occupied;
    sm_rimmed_bits firm; /* occupied, and not skin */
} sm_vicinity;

/* For the voxels from layer `lowest` to `highest` of the block. */
void sm_vicinity_gather(sm_vicinity *vicinity, sm_block_cache *cache, const sm_sensed *sensed,
                        sm_cell place, int lowest, int highest);

/* For a voxel of the block that may have changed since. */
void sm_vicinity_renew(sm_vicinity *vicinity, const sm_warm_block *block, int slot);

static inline uint32_t sm_vicinity_round(const sm_rimmed_bits *bits, int slot)
{
    const uint32_t *corner = &bits->rows[(slot >> 8) * SM_VICINITY_SIDE + (slot >> 4 & 15)];
    sm_int_quad columns = {0};
    for (int z = 0; z < 3; z++) {
        sm_int_quad rows;
        memcpy(&rows, corner + z * SM_VICINITY_SIDE, sizeof rows);
        columns |= (rows >> (slot & 15) & 7) << 9 * z;
    }
    return (uint32_t)(columns[0] | columns[1] << 3 | columns[2] << 6);
}
