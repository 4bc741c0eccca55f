/* The start or the goal of a query, and the lines that join it to the sphere graph. */
#pragma once

#include "daemon/map/spheres/sphere_index.h"
#include "daemon/plan/path.h"

typedef enum {
    SM_END_FREE,
    SM_END_OCCUPIED,
    SM_END_UNKNOWN,
    SM_END_TOO_TIGHT,
    SM_END_OUTSIDE_BAND,
} sm_end_state;

/* A line to a sphere. Its clearance is proven; its cost is a first guess. */
typedef struct {
    uint32_t sphere, segment, node;
    sm_leg leg;
} sm_sphere_link;

/* All zeroes is ready for use, and may be used again and again. */
typedef struct {
    /* From the given point to the one where the links begin, which is nearly always the same. */
    sm_path lead;
    SM_ARRAY(sm_sphere_link) links;
    sm_found_spheres found;
} sm_end;

/* Whether the sample settles it, so that the voxels need not be asked. */
static inline bool sm_end_has_ample_room(const sm_probe *probe, const sm_point *point)
{
    return point->sample.proven_squared >= sm_square(probe->costs.r_min + 0.5);
}

/* Whether every edge will do. */
static inline bool sm_asks_no_more_than_map(const sm_probe *probe)
{
    return !probe->shuns_assumed && probe->costs.r_min <= probe->map->model.costs.r_min;
}

/* Judges a point. Unless it is free, `clearance` is exact and the end is not usable. */
sm_end_state sm_end_place(sm_end *end, sm_probe *probe, sm_vec at, double *clearance);

/* The zone or band that is why a point was refused, or NULL. */
const sm_zone *sm_zone_to_blame(const sm_map *map, sm_vec at, sm_end_state state, double clearance);

void sm_end_link(sm_end *end, sm_probe *probe);

/* The cheapest of the links that a point would get, with what each one's sphere costs added. `end`
 * only lends its memory. */
float sm_end_cost_by_table(sm_end *end, sm_probe *probe, const sm_point *point,
                           const float *sphere_costs);

/* Whether the map's spheres are promised to cover the end, which must be linked. */
bool sm_end_is_covered(const sm_end *end, const sm_map *map);

/* Whether the end has a voxel to spare for the probe's r_min. */
bool sm_end_is_passable(const sm_end *end, const sm_probe *probe);

/* For when a search has failed. Leads away from the wall in short proven steps, and links again
 * from there, also to spheres so far off that the lines must be sampled: the end may lie in a
 * passage that has room for the robot, but none for a sphere. */
void sm_end_link_far(sm_end *end, sm_probe *probe);

static inline const sm_point *sm_end_point(const sm_end *end)
{
    return &SM_LAST(end->lead).point;
}

void sm_end_free(sm_end *end);
