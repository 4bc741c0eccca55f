/* The clearance as a smooth function, for an optimiser to climb. It never enters a proof. */
#pragma once

#include "daemon/map/field/field.h"

/* The 27 voxels round the point last read. A point that moves little reads the map seldom. All
 * zeroes is empty; it holds for one map. */
typedef struct {
    bool is_filled;
    sm_cell middle;
    float clearances[27];
} sm_terrain_patch;

/* In metres. */
typedef struct {
    double clearance;
    sm_vec slope;
    sm_vec bend; /* how fast the slope falls, along each axis: high on a ridge, never negative */
} sm_terrain;

double sm_terrain_clearance(const sm_map *map, sm_terrain_patch *patch, sm_vec point);
sm_terrain sm_terrain_at(const sm_map *map, sm_terrain_patch *patch, sm_vec point);
