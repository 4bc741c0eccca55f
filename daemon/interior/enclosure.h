/* How well surveyed surfaces close round a place, judged by rays in all directions.
 *
 * In a passage nearly every ray meets a surface. In the plane of a hole, or of an open end, half
 * do. Out in the rock fewer do, and those meet surfaces from behind. A cloud does not say which
 * side of a surface is its front, so that is learned from the places that have been found open.
 *
 * Lengths are in voxels. */
#pragma once

#include "daemon/interior/bit_grid.h"

enum {
    SM_PROBE_RAYS = 96
};

typedef struct {
    sm_bit_grid skin;          /* the surfaces, thickened so that no ray slips between points */
    sm_bit_grid fronts, backs; /* cells beside the skin, on its open side and behind it */
    sm_box bounds;             /* of the skin, in blocks */
    double thickness, range;
    int cell_shift;
    sm_vec directions[SM_PROBE_RAYS];
} sm_enclosure;

typedef struct {
    sm_vec from;
    /* The share of the rays that met a surface, less a charge for those that met its back. */
    double score;
    double lenient_score; /* with a smaller charge: a thin wall has a back in the open, too */
    double nearest;
    double distances[SM_PROBE_RAYS]; /* infinite where a ray escaped */
    sm_cell sides[SM_PROBE_RAYS];    /* the cell from which a ray entered the skin */
} sm_probe_rays;

/* Surfaces are thickened by `thickness` on either side. A cell is 2^cell_shift voxels wide. */
void sm_enclosure_begin(sm_enclosure *enclosure, const sm_bit_grid *surfaces, double thickness,
                        double range, int cell_shift);
void sm_enclosure_end(sm_enclosure *enclosure);

void sm_enclosure_probe(const sm_enclosure *enclosure, sm_vec from, sm_probe_rays *rays);

/* Call it for a place that was found open: it shows the front of what it sees. */
void sm_enclosure_learn(sm_enclosure *enclosure, const sm_probe_rays *rays);

/* A point in the widest gap that the rays found. At least one must have escaped. */
sm_vec sm_enclosure_leak(const sm_enclosure *enclosure, const sm_probe_rays *rays);
