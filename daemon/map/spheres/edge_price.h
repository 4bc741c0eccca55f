/* Proves and prices the straight line between two spheres. */
#pragma once

#include "daemon/map/field/probe.h"

/* Sets an edge's cost, clearance and samples. False unless it is proven to keep r_min: by the
 * balls, by samples of the field, or with `exactly` by the voxels themselves. */
bool sm_edge_price(sm_probe *probe, const sm_ball *from, const sm_ball *to, bool exactly,
                   sm_edge *edge);

/* The voxels on whose clearance a proof by samples rests: the corners round each point of the line.
 */
static inline sm_box sm_edge_grounds(const sm_ball *from, const sm_ball *to)
{
    const double reach = 0.5 + 1e-3;
    return sm_box_union(sm_box_around(sm_ball_centre(from), reach),
                        sm_box_around(sm_ball_centre(to), reach));
}
