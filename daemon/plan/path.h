/* A path as the planner holds it, in voxels. */
#pragma once

#include "daemon/map/field/probe.h"
#include "daemon/map/voxels/assumed.h"

typedef struct {
    sm_point point;
    sm_leg
        leg; /* the line that arrives here; for the first waypoint, no cost and its own clearance */
} sm_waypoint;

typedef SM_ARRAY(sm_waypoint) sm_path;
typedef SM_ARRAY(sm_vec) sm_polyline;

static inline void sm_path_begin(sm_path *path, const sm_point *start)
{
    path->count = 0;
    SM_PUSH(*path, (sm_waypoint){*start, {0, sqrt(start->sample.proven_squared)}});
}

static inline double sm_path_cost(const sm_path *path)
{
    double cost = 0;
    SM_EACH (waypoint, *path)
        cost += waypoint->leg.cost;
    return cost;
}

static inline double sm_path_length(const sm_path *path)
{
    double length = 0;
    for (size_t i = 1; i < path->count; i++)
        length += sm_distance(path->items[i - 1].point.at, path->items[i].point.at);
    return length;
}

/* The length that rests on assumed space. */
static inline double sm_path_assumed(const sm_path *path, const sm_probe *probe)
{
    double length = 0;
    for (size_t i = 1; i < path->count && probe->map->assumed_voxels; i++)
        length += sm_assumed_length(probe->map, path->items[i - 1].point.at,
                                    path->items[i].point.at, probe->costs.r_min);
    return length;
}

static inline void sm_path_add_ball(sm_path *path, const sm_ball *ball, sm_leg leg)
{
    SM_PUSH(*path, (sm_waypoint){sm_point_of_ball(ball), leg});
}

/* Turns round the part from waypoint `first` on, as if it had been walked the other way. Its first
 * leg stays in place. */
static inline void sm_path_reverse_from(sm_path *path, size_t first)
{
    for (size_t a = first, b = path->count - 1; a < b; a++, b--) {
        const sm_point point = path->items[a].point;
        path->items[a].point = path->items[b].point;
        path->items[b].point = point;
        const sm_leg leg = path->items[a + 1].leg;
        path->items[a + 1].leg = path->items[b].leg;
        path->items[b].leg = leg;
    }
}
