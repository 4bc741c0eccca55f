/* Trajectories in the TUM form (t x y z qx qy qz qw) or KITTI's (a 3 x 4 matrix, row by row). */
#pragma once

#include "common/base/error.h"
#include "common/base/memory.h"
#include "common/base/pose.h"

typedef struct {
    double time; /* NaN where there is none */
    sm_pose pose;
} sm_timed_pose;

typedef SM_ARRAY(sm_timed_pose) sm_route;

/* Fills an empty route. Free it whatever the outcome. */
bool sm_pose_file_read(const char *path, sm_route *route, sm_error *error);

/* The same, from the text of a file, which is overwritten. */
bool sm_pose_file_parse(char *text, sm_route *route, sm_error *error);
