/* A simulated drone that flies whatever its daemon decides, for the demos. */
#pragma once

#include "client/c/spheremap_explore.h"
#include "client/cli/demo_flags.h"
#include "client/sim/cave.h"
#include "client/sim/lidar.h"
#include "client/sim/multirotor.h"

#define SM_DEMO_STEP 0.5 /* seconds between decisions */

typedef struct {
    sm_session session;
    sm_scanner scanner;
    sm_multirotor craft;
    int scans_a_step;
    double time, flown;
    const spheremap_decision *decision; /* the last, or NULL */
} sm_demo_robot;

/* Generates a cave, or reads --map and takes --from for its start. */
sm_exit sm_demo_open_world(sm_session *session, const sm_demo_flags *flags, sm_cave *world);

/* The lidar that --lidar and --dust ask for, with `usual_dust` if they do not say. */
sm_exit sm_demo_scanner(sm_session *session, const sm_demo_flags *flags, double usual_dust,
                        sm_scanner *scanner);

/* Starts a daemon for this world and lidar, with `more` of its flags. */
sm_exit sm_demo_start_daemon(sm_session *session, const sm_cave *world, const sm_scanner *scanner,
                             const sm_texts *more);

/* Climbs from the floor to the world's start. */
sm_exit sm_demo_robot_take_off(sm_demo_robot *robot, const sm_cave *world);

/* Asks what to fly, and flies it for SM_DEMO_STEP. */
sm_exit sm_demo_robot_step(sm_demo_robot *robot, const sm_voxels *world, double time_left);

static inline bool sm_demo_robot_is_done(const sm_demo_robot *robot)
{
    return robot->decision && robot->decision->state == SPHEREMAP_EXPLORED;
}

/* The share of the world's free space that is free in any of the robots' maps. */
sm_exit sm_demo_share_mapped(sm_demo_robot *robots, int count, const sm_voxels *world,
                             double *share);

void sm_demo_robot_close(sm_demo_robot *robot);
