/* Trajectories: TUM's (t x y z qx qy qz qw, or as a header names them), KITTI's and KITTI-360's
 * matrices, and the vertices of a g2o graph. */
#pragma once

#include "common/base/error.h"
#include "common/base/memory.h"
#include "common/base/pose.h"

typedef struct {
    double time; /* seconds; NaN where there is none */
    sm_pose pose;
} sm_timed_pose;

typedef SM_ARRAY(sm_timed_pose) sm_route;

typedef struct {
    sm_route route;
    /* By pose, or empty: the number of its scan, and the name of its scan's file. */
    SM_ARRAY(double) frames;
    SM_ARRAY(char *) names;
    bool has_unclear_times; /* they are as the file has them, and cannot be seconds */
} sm_pose_file;

#define SM_UNCLEAR_TIMES                                                                           \
    "its times are too large or too far apart for seconds; give their unit in a header, as "       \
    "`t[ns]`"

/* Both overwrite `file`. Free it whatever the outcome. */
bool sm_pose_file_read(const char *path, sm_pose_file *file, sm_error *error);
bool sm_pose_file_parse(char *text, sm_pose_file *file, sm_error *error);

void sm_pose_file_free(sm_pose_file *file);

/* For times of no stated unit: makes seconds of those that count smaller units since 1970. False
 * if they are not those, and cannot be seconds either. */
bool sm_route_settle_times(sm_route *route);
