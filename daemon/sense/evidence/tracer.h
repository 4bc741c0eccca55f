/* Follows a scan's rays through the voxels. */
#pragma once

#include "daemon/sense/evidence/absence.h"
#include "daemon/sense/evidence/canvas.h"

/* Adds to `seen` the voxels that the rays pass, making their blocks. A ray does not pass the voxel
 * where it ends, of whose rest it says nothing, unless its bundle `is_cleared`, or it is open and
 * that voxel is occupied.
 *
 * `absence` may be NULL. If not, it weighs the rays that cross an occupied voxel which is not
 * sheltered; a return passes nothing within its noise of its end; and a ray may be passed over if
 * another of its bundle has met nothing. */
void sm_trace_rays(sm_canvas *canvas, const sm_bundles *bundles, const sm_absence *absence,
                   sm_sensed *sensed, sm_sightings *seen);
