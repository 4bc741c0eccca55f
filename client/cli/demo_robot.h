/* One robot of the team's demo: a scout, whose map and plans are a real daemon's. */
#pragma once

#include "client/shell/session.h"
#include "client/sim/scout.h"

typedef struct {
    sm_session session;
    sm_scout scout;
    double flown;
} sm_demo_robot;

/* Scans, chooses a goal if it is time to, and flies for a second. */
sm_exit sm_demo_robot_live(sm_demo_robot *robot, const sm_voxels *world);
