/* The core, fed by a SLAM that a test or a benchmark plays. Metres and seconds. */
#pragma once

#include "client/sim/lidar.h"
#include "daemon/sense/intake.h"

#define CHART_R_MIN 0.8
#define NO_STAMP NAN

typedef struct {
    sm_intake *intake;
    sm_mapper *mapper;
    uint64_t inputs;
} chart;

/* Takes over `prior`. NULL settings are the daemon's defaults. */
chart chart_create(sm_voxels *prior, const sm_intake_settings *settings);
void chart_destroy(chart *map);

/* Free the points of the result. The second has the hits alone, with their times. */
sm_scan scan_of(const sm_sweep *sweep, double stamp);
sm_scan timed_scan_of(const sm_sweep *sweep, double stamp);

/* Each is one input. Only `update`, and `correct`, which ends with it, bring it to the planner. */
void chart_insert(chart *map, const sm_scan *scan, sm_pose sensor);
void chart_scan(chart *map, const sm_sweep *sweep, sm_pose sensor, double stamp);
void chart_update(chart *map);
sm_sensing_counts chart_correct(chart *map, const sm_correction *correction);

const sm_map *chart_map(const chart *map);
sm_voxel_state chart_state(const chart *map, sm_vec point);
double chart_clearance(const chart *map, sm_vec point, double most);

typedef SM_ARRAY(sm_vec) point_list;

/* Random voxel centres with this clearance. The map must have some. */
point_list chart_room(const chart *map, double clearance, size_t count);

/* The share of the points that have room for the robot. */
double chart_share_with_room(const chart *map, const point_list *points);

/* The share of the map's room that is, in truth, more than a voxel too near the rock. */
double chart_room_in_rock(const chart *map, const sm_scene *truth, size_t samples);

/* The share of a map's occupied voxels that are, or touch, one of the other's. */
double chart_share_of_walls_near(const chart *map, const chart *other);

/* One pose for each scan of a flight. */
typedef SM_ARRAY(sm_true_pose) pose_log;

/* Every so many of the poses from `first` on, and the last. Free its poses. */
sm_correction keys_of(const pose_log *log, size_t first, size_t every);

/* The same, bent from `first` on: the last is moved and turned by `bend`, and the rest in
 * proportion.
 */
sm_correction bent_keys_of(const pose_log *log, size_t first, size_t every, const sm_pose *bend);
