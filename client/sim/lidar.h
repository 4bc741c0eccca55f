/* A spinning lidar in a world of voxels. Only occupied voxels reflect. */
#pragma once

#include "common/base/pose.h"
#include "common/base/random.h"
#include "common/base/voxels.h"

typedef struct {
    int beams, columns;
    double vertical_fov; /* radians, centred on the horizontal */
    double range;
    double noise; /* the standard deviation of a range */
} sm_lidar;

#define SM_DEFAULT_LIDAR ((sm_lidar){32, 1024, M_PI / 2, 30, 0.02})

/* x, y, z for each ray, in the sensor's frame. All zeroes is empty. */
typedef struct {
    sm_floats hits;
    sm_floats misses; /* where rays that hit nothing reach their range */
} sm_sweep;

/* Replaces `sweep` with one turn of the lidar. */
void sm_lidar_sweep(const sm_lidar *lidar, const sm_voxels *world, const sm_pose *pose,
                    sm_random *random, sm_sweep *sweep);
void sm_sweep_free(sm_sweep *sweep);
