/* The core with a simulated lidar, in one process and with the daemon's default settings. */
#pragma once

#include "client/sim/lidar.h"
#include "daemon/sense/intake.h"

typedef struct {
    sm_intake *intake;
    sm_mapper *mapper;
    sm_random noise;
    uint64_t scans;
} robot;

robot robot_create(double resolution, sm_costs costs);
/* As with --lidar, unless `lidar` is NULL. */
robot robot_create_with(double resolution, sm_costs costs, const sm_lidar_model *lidar);
void robot_destroy(robot *flyer);

/* Inserts one scan, and leaves the update to the caller. Returns the insertion's milliseconds. */
double robot_scan(robot *flyer, const sm_voxels *world, sm_vec position);

/* The same with any lidar, in any pose. */
double robot_sweep(robot *flyer, const sm_voxels *world, const sm_lidar *lidar, sm_pose sensor);

/* The same for a sweep that is already made. */
double robot_insert(robot *flyer, const sm_sweep *sweep, sm_pose sensor, double max_range);
