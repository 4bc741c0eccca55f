/* The Point Cloud Library's PCD files: ascii, binary or binary_compressed, organised or not, with
 * any other fields beside x, y and z. */
#pragma once

#include "common/error.h"
#include "common/memory.h"
#include "common/pose.h"

/* All zeroes is empty, and may be used again and again. Free `points` when done. */
typedef struct {
    sm_floats points;  /* x, y, z in the sensor's frame; NaN and zero points stay so */
    sm_pose viewpoint; /* the sensor, in the frame that the file's points are in */
} sm_cloud;

bool sm_pcd_read(const char *path, sm_cloud *cloud, sm_error *error);
