/* Hollows shapes out of rock. */
#pragma once

#include "common/base/voxels.h"

/* Frees the voxels whose centres lie in an upright ellipsoid. In metres. */
void sm_carve_hollow(sm_voxels *voxels, sm_vec centre, double radius, double half_height);

/* Marks occupied every unknown voxel that touches a free one, by a face, an edge or a corner. */
void sm_carve_walls(sm_voxels *voxels);
