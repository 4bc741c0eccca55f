/* Which walls a camera sees. */
#pragma once

#include "common/base/pose.h"
#include "daemon/sense/sensed.h"

enum {
    SM_MAX_CAMERA_RANGE = 400 /* voxels */
};

/* It looks along its pose's x axis, with z up. Radians, and metres. */
typedef struct {
    double horizontal_fov, vertical_fov, range;
} sm_camera;

/* Sets, as occupied in `seen`, each occupied voxel that shows the camera a face across free space.
 */
void sm_camera_look(const sm_camera *camera, const sm_pose *pose, const sm_sensed *world,
                    sm_voxels *seen);
