/* Places spheres so that every passable voxel centre lies in the core of one.
 *
 * That is all that completeness needs. A core is a sphere's leeway less half a voxel's diagonal, so
 * if two neighbouring voxels lie in two cores, the centres are within the sum of their leeways and
 * the ball rule joins them. A chain of passable voxels thus gives a chain of edges, and any point
 * of a passable voxel can reach its sphere. Narrow places get small cores, and so many spheres. */
#pragma once

#include "daemon/map/field.h"

/* What one update did to the sphere graph. Each layer adds to it for those above. */
typedef struct {
    sm_id_set
        touched; /* spheres that are new, or near a change; some may since have been removed */
    SM_ARRAY(sm_sphere) removed; /* as they last stood; their edges are yet to be dropped */
    sm_id_set relinked;          /* spheres whose radius, edges or neighbours changed */
} sm_graph_changes;

typedef struct sm_sphere_placer sm_sphere_placer;

sm_sphere_placer *sm_sphere_placer_create(const sm_kernels *kernels);
void sm_sphere_placer_destroy(sm_sphere_placer *placer);

static inline double sm_core_radius(const sm_costs *costs, double radius)
{
    return sm_leeway(costs, radius) - SM_HALF_DIAGONAL;
}

static inline bool sm_sphere_is_alive(const sm_sphere *sphere)
{
    return sphere->ball.radius > 0;
}

/* Brings the spheres in line with the voxels whose occupancy or clearance changed. The cost
 * follows `changes`, not the size of the map. */
void sm_spheres_update(sm_sphere_placer *placer, sm_draft *draft, const sm_changes *changes,
                       sm_graph_changes *graph);
