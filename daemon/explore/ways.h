/* How far it is from one place to every sphere, along the ways that the planner would choose. */
#pragma once

#include "common/base/heap.h"
#include "daemon/map/spheres/sphere_index.h"
#include "daemon/plan/planner.h"

/* All zeroes is ready for use, and may be used again and again. */
typedef struct {
    sm_floats costs, lengths; /* by sphere; lengths in metres, and infinite if there is no way */
    sm_heap queue;
    sm_found_spheres near;
} sm_ways;

/* `start` is in metres. `options` must have costs, and say how far it may escape. */
void sm_ways_find(sm_ways *ways, const sm_map *map, sm_planner *planner, sm_vec start,
                  const sm_plan_options *options);

/* The sphere with the shortest way of those that hold a point in metres, or SM_NONE if none has a
 * way. */
uint32_t sm_ways_sphere_for(sm_ways *ways, const sm_map *map, sm_vec point);

void sm_ways_free(sm_ways *ways);
