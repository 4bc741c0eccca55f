/* The core on a simulated multirotor that flies whatever its explorer decides, in simulated time.
 * Metres and seconds. */
#pragma once

#include "client/sim/cave.h"
#include "client/sim/multirotor.h"
#include "daemon/explore/explorer.h"
#include "tests/bench/robot.h"

#define DRONE_STEP 0.5 /* between decisions */

typedef struct {
    robot core;
    sm_scanner scanner;
    sm_sweep sweep;
    sm_explorer *explorer;
    sm_planner *planner;
    /* The caller may change the limits, the boundary, the camera and the team. */
    sm_situation situation;
    int scans_a_step; /* 5 is a real lidar's rate; fewer are cheaper, and see less */
    double time;
    sm_decision decision;

    double flown, least_clearance; /* the second to the truth, since the take-off */
    double top_speed, top_acceleration, top_jerk, top_yaw_rate; /* as flown, across decisions */
    double decision_ms;                                         /* the last one's CPU time */
    sm_vec recent[3];
} drone;

/* It climbs from the floor under `start` to there. Its limits are 3 m/s and 2 m/s^2. */
drone *drone_launch(const sm_scene *scene, sm_vec start, const sm_lidar_model *lidar, double dust,
                    uint64_t seed);
void drone_destroy(drone *flyer);

/* Decides, and unless it is done flies for DRONE_STEP. */
sm_explore_state drone_step(drone *flyer, const sm_scene *scene, double time_left);

const sm_map *drone_map(const drone *flyer);

/* The share of the world's free voxels that any of the drones has as free, or with `or_as_wall` as
 * occupied: noise in the ranges thickens walls. */
double drones_share_mapped(drone *const *flyers, int count, const sm_voxels *world,
                           bool or_as_wall);

/* For a benchmark: the cave of this seed, or if there are `words`, MAP.bt X Y Z. Exits on failure.
 */
sm_cave drone_world(uint64_t seed, char *const *words);
