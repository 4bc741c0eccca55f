/* How a multirotor holds itself, and where it believes that it is. Metres, radians and seconds. */
#pragma once

#include "client/sim/scene.h"
#include "common/base/pose.h"
#include "common/base/random.h"

typedef struct {
    sm_vec position, velocity, acceleration;
    double yaw;
} sm_multirotor;

/* The body leans along its thrust, which must carry it, speed it up and overcome drag. With
 * `wobble` it is also off by about a degree; that may be NULL. */
sm_pose sm_multirotor_pose(const sm_multirotor *craft, sm_random *wobble);

/* A take-off goes straight up from the floor under `top`, at 0.5 m/s and ten scans a second. These
 * give the scans that it takes, and where the body is with so many left. */
int sm_climb_scans(const sm_voxels *rock, sm_vec top);
sm_vec sm_climb_position(sm_vec top, int scans_left);

/* An odometry whose errors grow with each metre flown. */
typedef struct {
    double yaw_error, length_error, height_error;
    bool has_begun;
    sm_pose truth, belief;
} sm_odometry;

#define SM_DRIFTING_ODOMETRY                                                                       \
    ((sm_odometry){.yaw_error = 0.02 * M_PI / 180, .length_error = 0.005, .height_error = 0.003})

/* Takes the next true pose, and gives the believed one. The first is believed rightly. */
sm_pose sm_odometry_follow(sm_odometry *odometry, const sm_pose *truth);
