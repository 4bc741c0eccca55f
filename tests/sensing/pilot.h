/* The core on a multirotor that is flown by hand through a straight gallery, with the daemon's
 * default settings. Metres and seconds. */
#pragma once

#include "client/sim/lidar.h"
#include "client/sim/multirotor.h"
#include "daemon/sense/intake.h"
#include "tests/unit/support.h"

#define R_MIN 0.8
#define GALLERY_VOXEL 0.2
/* The gallery runs along x from 0, with its floor at z = 0 and its middle at y = 0. */
#define GALLERY_LENGTH 20.0
#define GALLERY_WIDTH 4.0
#define GALLERY_HEIGHT 2.8

typedef struct {
    sm_voxels rock;
    sm_scene scene;
    sm_intake_settings settings;
    sm_intake *intake;
    sm_mapper *mapper;
    sm_planner *planner;
    double dust;
    bool has_intensities;
    sm_random random;
    sm_sweep sweep; /* the last */
    sm_vec position;
    double time;
    uint64_t inputs;
} pilot;

sm_intake_settings settings_with(const sm_lidar_model *lidar);

pilot *pilot_create(const sm_intake_settings *settings, sm_vec start, uint64_t seed);
void pilot_destroy(pilot *flight);

/* One tenth of a second at this velocity, and then a scan from each lidar. */
void pilot_step(pilot *flight, sm_vec velocity);
void pilot_hover(pilot *flight, int scans);
void pilot_fly(pilot *flight, sm_vec to, double speed);

/* For points that no scene gives. They are in the frame of a level sensor at the robot. */
void pilot_insert(pilot *flight, const sm_floats *points, double max_range);

/* These bring the planner's map up to date first. */
const sm_map *pilot_map(pilot *flight);
sm_plan pilot_plan(pilot *flight, sm_vec goal);
sm_plan pilot_plan_home(pilot *flight);

/* To the nearest voxel that is sensed as occupied, or `most` if that is less. */
double pilot_nearest_obstacle(const pilot *flight, sm_vec point, double most);

/* The occupied voxels that are more than two voxels from anything real. */
int pilot_ghosts(const pilot *flight);

/* Fails unless there is a way, and it keeps r_min less a voxel from the truth. */
void assert_sound(const pilot *flight, const sm_plan *way);
