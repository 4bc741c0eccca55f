/* Lays the flown track into the sphere graph, wherever the other spheres do not answer for it.
 *
 * The track is divided into short legs between *stops*. A leg whose every voxel is passable needs
 * nothing: a chain of passable voxels gives a chain of edges. Any other gets a sphere at each end
 * that has r_min, however little more, and spheres at neighbouring stops are joined by an exact
 * proof. Where such a stretch ends, its last sphere lies in a passable voxel, and so is joined to
 * the sphere that covers that. Thus the graph holds all of the track that keeps r_min. */
#pragma once

#include "daemon/map/spheres/spheres.h"

typedef struct sm_track_layer sm_track_layer;

sm_track_layer *sm_track_layer_create(void);
void sm_track_layer_destroy(sm_track_layer *layer);

/* Short enough that the spheres at both ends of a leg hold all of it. */
static inline double sm_longest_track_leg(const sm_model *model)
{
    return sm_max(0.5, sm_min(model->costs.r_min, 4));
}

/* Brings the spheres in line with a track that is new from point `first_new` on, and with the
 * voxels that changed. The cost follows those two. */
void sm_track_spheres_update(sm_track_layer *layer, sm_draft *draft, uint32_t first_new,
                             const sm_changes *changes, sm_graph_changes *graph);
