/* For the planner's own files. */
#pragma once

#include "daemon/plan/journey.h"
#include "daemon/plan/nearest.h"
#include "daemon/plan/planner.h"

struct sm_planner {
    const sm_map *map;
    const sm_plan_options *options;
    double voxel;
    sm_vec start;
    sm_plan opening; /* what the start gives every answer: a refusal, or an escape */
    /* The second is begun only once a path of the first rests on assumed space. */
    sm_journey any_way, seen_way;
    bool has_seen_way, is_held;
    sm_journey *journey; /* the one at work */
    sm_nearest nearest;
    sm_heap spheres;
    sm_polyline points;
};

/* `occupied` is the first of the end's refusals. */
sm_plan sm_planner_place_end(sm_planner *planner, sm_end *end, sm_vec at, sm_plan_status occupied);

/* These search with the journey at work. Their costs are in voxels, and leave out any escape. `at`
 * is in voxels. `goal` is in metres, and if it is refused the options may let another place do. */
sm_plan sm_planner_search_to(sm_planner *planner, sm_vec at);
sm_plan sm_planner_search_or_settle(sm_planner *planner, sm_vec goal);

/* Makes the path that was just found, and gives the plan its cost and assumed length, in voxels. */
void sm_planner_finish(sm_planner *planner, sm_plan *plan);

/* For a finished plan that rests on assumed space. The journey of the plan that it gives is left at
 * work. */
sm_plan sm_planner_look_for_seen_way(sm_planner *planner, sm_vec goal, sm_plan cheapest);
