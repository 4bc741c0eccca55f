/* Places with room for the robot, near one that has none. */
#pragma once

#include "common/base/heap.h"
#include "daemon/map/field/field.h"

enum {
    SM_MAX_NEAREST_RADIUS = 64 /* voxels */
};

/* All zeroes is ready for use, and may be used again and again. */
typedef struct {
    SM_ARRAY(sm_cell) voxels;
    sm_heap queue;
} sm_nearest;

/* Lists the passable voxels whose centres lie within `radius` and within the map's band. */
void sm_nearest_find(sm_nearest *nearest, const sm_map *map, const sm_costs *costs, sm_vec at,
                     double radius);

/* Their centres, nearest first. False when none is left. */
bool sm_nearest_next(sm_nearest *nearest, sm_vec *centre);

/* The next centre to which a robot can fly straight from `from` through free voxels only. The line
 * keeps r_min from the real walls if `from` does, and else half the clearance that it has there. */
bool sm_nearest_escape(sm_nearest *nearest, const sm_map *map, double r_min, sm_vec from,
                       sm_vec *centre);

void sm_nearest_free(sm_nearest *nearest);
