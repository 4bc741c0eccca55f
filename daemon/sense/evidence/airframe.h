/* Tells the robot's own propellers and legs from what is merely near. */
#pragma once

#include "daemon/sense/evidence/rays.h"

/* Makes specks of the returns within `radius` of `centre`, in voxels, unless they are part of
 * something that goes on beyond it, as a wall, a floor or a cable does. Returns how many. */
size_t sm_airframe_drop(sm_rays *rays, sm_vec centre, double radius);
