/* The passable voxels of one block that no sphere has ruled out yet. */
#pragma once

#include "daemon/map/field/field.h"

typedef struct {
    const sm_field_block *field;
    uint16_t widest; /* no open voxel has more */
    sm_block_bits open;
    uint64_t words; /* a bit for each four rows in which any is open */
} sm_unclaimed;

/* Opens all that are passable and within the band. False if there is none. */
bool sm_unclaimed_init(sm_unclaimed *block, const sm_map *map, sm_cell place);

/* Rules out the voxels whose centres lie in a ball, whose own is on the lattice of half voxels. */
void sm_unclaimed_rule_out(sm_unclaimed *block, sm_cell place, sm_vec centre, double radius);

/* The slot of the first open voxel with most clearance, which `widest` then has; or -1. */
static inline int sm_unclaimed_widest(sm_unclaimed *block, const sm_map *map)
{
    return sm_field_widest(&map->field_coding, block->field, &block->open, block->words,
                           &block->widest);
}
