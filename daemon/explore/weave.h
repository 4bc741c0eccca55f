/* A ray along a straight passage meets nothing within range, so it rescans nothing, and leaves a
 * thread of unknown voxels dead ahead. From off that line, the ray to the same voxel meets a wall.
 * So a robot that can see only a little way on weaves. Metres, in the grid's frame. */
#pragma once

#include "daemon/explore/views.h"

/* Where to fly in place of the view, once this many scans have come; the view itself if its aim
 * is not straight ahead, or there is no room beside it. */
sm_vec sm_weave_goal(const sm_outlook *outlook, const sm_eye *eye, const sm_vantage *view,
                     uint64_t scans);
