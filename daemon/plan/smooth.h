/* Makes a path cheaper. Every new leg is proven as an edge is, and a corner is moved or dropped
 * only if that costs no more. A leg that is divided is priced anew. The ends stay where they are.
 */
#pragma once

#include "daemon/plan/path.h"

/* A waypoint, while its path is being smoothed. */
typedef struct {
    sm_point point;
    sm_leg leg;
    unsigned tried; /* what is not worth trying again until a neighbour changes */
} sm_knot;

typedef SM_ARRAY(sm_knot) sm_knots;

/* Working memory for one thread. All zeroes is ready for use. */
typedef struct {
    sm_knots knots, spare;
} sm_smoother;

/* Works where it promises most, within a small, fixed amount of work. */
void sm_smooth_lightly(sm_smoother *smoother, sm_probe *probe, sm_path *path);

/* Wins most of what full smoothing would, in a small part of its work. */
void sm_smooth_polish(sm_smoother *smoother, sm_probe *probe, sm_path *path);

/* Sweeps the whole path a fixed number of times, coarse to fine, in work that follows the path's
 * length. */
void sm_smooth_fully(sm_smoother *smoother, sm_probe *probe, sm_path *path);

void sm_smoother_free(sm_smoother *smoother);
