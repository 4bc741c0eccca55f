/* In a hollow of a wall, noise can still mark the voxel in front of it. A robot that passes with
 * little to spare would then find itself too near the wall to plan. In voxels. */
#pragma once

#include "daemon/sense/evidence/sightings.h"
#include "daemon/sense/sensed.h"

/* Frees the voxels that reach a little into the body, if their returns may all have come from what
 * is behind them, or lie within `noise` of it. So the map's wall moves no further than noise does.
 */
void sm_skin_yield(sm_sensed *sensed, sm_sightings *seen, sm_vec centre, double radius,
                   double noise);
