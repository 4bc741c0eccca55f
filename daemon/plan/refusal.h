/* Why a journey's last goal was unreachable. These search the voxels, and so are slow. */
#pragma once

#include "daemon/plan/journey.h"

/* A zone or band in the way of a path that there would otherwise be, or NULL. */
const sm_zone *sm_find_blocking_zone(sm_journey *journey);

/* The largest r_min for which the lattice of half voxels has a way, and the narrowest place on
 * that. It is always less than the journey's own. 0 if it is no more than a voxel. */
double sm_find_narrows(sm_journey *journey, sm_vec *at);
