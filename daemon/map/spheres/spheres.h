/* Places spheres so that every passable voxel centre lies in the core of one.
 *
 * That is all that completeness needs. A core is a sphere's leeway less half a voxel's diagonal, so
 * if two neighbouring voxels lie in two cores, the centres are within the sum of their leeways and
 * the ball rule joins them. A chain of passable voxels thus gives a chain of edges, and any point
 * of a passable voxel can reach its sphere. Narrow places get small cores, and so many spheres. */
#pragma once

#include "daemon/map/field/field.h"

/* A sphere's fringe has less than this share of its clearance. Paths have little use for that, so
 * it gets no more spheres and edges than completeness needs. */
#define SM_FRINGE 0.75

/* What one update did to the sphere graph. Each layer adds to it for those above. */
typedef struct {
    sm_id_set
        touched; /* spheres that are new, or near a change; some may since have been removed */
    sm_id_set unlinked; /* all their edges are void: the new, resized, removed, and the track's */
    SM_ARRAY(sm_sphere) removed; /* as they last stood; their edges are yet to be dropped */
    sm_id_set relinked;          /* spheres whose radius, edges or neighbours changed */
} sm_graph_changes;

typedef struct sm_sphere_placer sm_sphere_placer;

sm_sphere_placer *sm_sphere_placer_create(void);
void sm_sphere_placer_destroy(sm_sphere_placer *placer);

static inline double sm_core_radius(const sm_costs *costs, double radius)
{
    return sm_leeway(costs, radius) - SM_HALF_DIAGONAL;
}

static inline bool sm_sphere_is_alive(const sm_sphere *sphere)
{
    return sphere->ball.radius > 0;
}

/* Such spheres cover nothing, and come and go by the rules of track_spheres.h. */
static inline bool sm_is_track_sphere(const sm_map *map, uint32_t id)
{
    return map->track_spheres && sm_map_sphere(map, id)->stop;
}

/* The clearance there, rounded down. The field must be current. */
float sm_sphere_radius_at(const sm_map *map, sm_vec centre);

uint32_t sm_sphere_add(sm_draft *draft, sm_ball ball, sm_graph_changes *graph);
void sm_sphere_remove(sm_draft *draft, uint32_t id, sm_graph_changes *graph);

/* Brings the spheres in line with the voxels whose occupancy or clearance changed. The cost
 * follows `changes`, not the size of the map. */
void sm_spheres_update(sm_sphere_placer *placer, sm_draft *draft, const sm_changes *changes,
                       sm_graph_changes *graph);
