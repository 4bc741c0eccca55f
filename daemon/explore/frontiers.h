/* Where there is more to see, and from where. In metres, in the grid's frame. */
#pragma once

#include "daemon/plan/planner.h"

typedef struct {
    uint32_t id;      /* lasts while any of the frontier does */
    sm_vec position;  /* a free voxel on the border */
    double area;      /* roughly, of the border */
    double gain;      /* the volume of unknown space in sight of it, were all of that open */
    sm_vec viewpoint; /* has room for the robot, and no known wall hides the frontier from it */
    double cost;      /* to the viewpoint; infinite if none can be reached */
} sm_frontier;

typedef SM_ARRAY(sm_frontier) sm_frontiers;

/* Appends the frontiers that have a viewpoint within `view_range`, cheapest first. The viewpoint is
 * the nearest that can be reached. `planner` must have begun at the robot, on this map, for this
 * `r_min`. */
void sm_frontiers_list(const sm_map *map, sm_planner *planner, double r_min, double view_range,
                       const sm_interrupt *interrupt, sm_frontiers *frontiers);
