/* The lowest layer: which voxels are free, occupied or unknown. The last two are both solid, and so
 * are free voxels that a zone bars: here those read as unknown, and the map's `barred` has them. */
#pragma once

#include "daemon/map/records/changes.h"
#include "daemon/map/records/map.h"
#include "daemon/map/voxels/packed_voxels.h"

typedef struct {
    sm_changes solidity; /* voxels that became solid, or stopped being so */
    sm_changes state;    /* voxels that changed in any way */
} sm_occupancy_changes;

/* Replaces one block, less what the map's zones bar. */
void sm_occupancy_put(sm_draft *draft, sm_cell place, const sm_voxel_block *block,
                      sm_occupancy_changes *changes);

/* NULL if it is all unknown. The pointer lasts while this thread reads SM_UNPACKED_LIFE more. */
static inline const sm_voxel_block *sm_occupancy_block(const sm_map *map, sm_cell place)
{
    const sm_packed_voxels *packed = sm_grid_get(&map->occupancy, place);
    return packed ? sm_voxels_unpacked(packed) : NULL;
}

/* Sorts places along x, then z, then y: maps are wider than high, so a block's neighbours then come
 * while it is still unpacked. */
int sm_blocks_in_turn(const void *first, const void *second);

static inline sm_voxel_state sm_occupancy_at(const sm_map *map, sm_cell voxel)
{
    return sm_block_state(sm_occupancy_block(map, sm_block_of(voxel)), voxel);
}

static inline bool sm_occupancy_is_barred(const sm_map *map, sm_cell voxel)
{
    const sm_block_bits *barred = sm_grid_get(&map->barred, sm_block_of(voxel));
    return barred && sm_block_bit(barred, voxel);
}

/* The block as it would be with no zones. False if it is all unknown. */
bool sm_occupancy_without_zones(const sm_map *map, sm_cell place, sm_voxel_block *block);

/* The whole map likewise. Free the result with sm_voxels_free. */
sm_voxels sm_occupancy_copy(const sm_map *map);

/* The exact distance from any point to the nearest solid cube, or `limit` if that is less. The time
 * grows with the square of the answer. */
double sm_occupancy_clearance(const sm_map *map, sm_vec point, double limit);
double sm_occupancy_clearance_without_zones(const sm_map *map, sm_vec point, double limit);

/* The states of the voxels that a line passes through, as bits 1 << state. It stops early at any
 * state in `stop_at`. Barred voxels count as the free ones that they are. */
unsigned sm_occupancy_along(const sm_map *map, sm_vec from, sm_vec to, unsigned stop_at);

static inline bool sm_occupancy_has_wall_between(const sm_map *map, sm_vec from, sm_vec to)
{
    return sm_occupancy_along(map, from, to, 1U << SM_OCCUPIED) & 1U << SM_OCCUPIED;
}

static inline bool sm_occupancy_in_sight(const sm_map *map, sm_vec from, sm_vec to)
{
    return sm_occupancy_along(map, from, to, ~(1U << SM_FREE)) == 1U << SM_FREE;
}
