/* The lowest layer: which voxels are free, occupied or unknown. The last two are both solid. */
#pragma once

#include "daemon/map/changes.h"
#include "daemon/map/map.h"

/* Replaces one block, and adds to `changes` the voxels that became free or stopped being so.
 * False if the block was already so. */
bool sm_occupancy_put(sm_draft *draft, sm_cell place, const sm_voxel_block *block,
                      sm_changes *changes);

static inline const sm_voxel_block *sm_occupancy_block(const sm_map *map, sm_cell place)
{
    return sm_grid_get(&map->occupancy, place);
}

static inline sm_voxel_state sm_occupancy_at(const sm_map *map, sm_cell voxel)
{
    return sm_block_state(sm_occupancy_block(map, sm_block_of(voxel)), voxel);
}

/* The exact distance from any point to the nearest solid cube, or `limit` if that is less. The time
 * grows with the square of the answer. */
double sm_occupancy_clearance(const sm_map *map, sm_vec point, double limit);

/* Whether the line meets only free voxels, judged every half voxel. It shapes segments; no path
 * relies on it. */
bool sm_occupancy_in_sight(const sm_map *map, sm_vec from, sm_vec to);

/* Free the result with sm_voxels_free. */
sm_voxels sm_occupancy_copy(const sm_map *map);
