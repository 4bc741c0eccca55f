/* In a hollow of a wall, noise can still mark the voxel in front of it. A robot that passes with
 * little to spare would then find itself too near the wall to plan. In voxels. */
#pragma once

#include "daemon/sense/evidence/sightings.h"
#include "daemon/sense/sensed.h"

/* Frees the voxels that reach less than half a voxel into the body, and whose returns lie within
 * `noise` of a wall behind them. So the map's wall moves no further than that from the true one. */
void sm_skin_yield(sm_sensed *sensed, sm_sightings *seen, sm_vec centre, double radius,
                   double noise);
