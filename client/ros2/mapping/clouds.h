/* Reads a PointCloud2 or a Livox CustomMsg. */
#pragma once

#include "client/ros2/bus/fields.h"
#include "client/ros2/bus/names.h"

typedef struct {
    sm_name frame;
    double stamp;
    sm_vecs points;        /* misses stay NaN or zero */
    sm_floats intensities; /* one for each point, or none */
    sm_floats times;       /* likewise, in seconds after the stamp */
    double farthest_time;  /* the time that is furthest from the stamp */
} sm_ros_cloud;

/* Both fill a zeroed cloud, which is to be freed either way. */
bool sm_ros_cloud_read(sm_ros_cloud *cloud, const ros_PointCloud2 *message, sm_error *error);
bool sm_ros_cloud_read_livox(sm_ros_cloud *cloud, const ros_Livox *message, sm_error *error);

void sm_ros_cloud_free(sm_ros_cloud *cloud);
