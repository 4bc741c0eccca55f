/* Shared by the files behind intake.h. */
#pragma once

#include "daemon/sense/evidence/lidar_evidence.h"
#include "daemon/sense/intake.h"
#include "daemon/sense/robot/odometry.h"
#include "daemon/sense/robot/robot.h"

/* Updates for which a block stays warm after a scan has needed it. */
enum {
    PATIENCE = 50,
    PRESSED_PATIENCE = 4,
};

struct sm_intake {
    sm_intake_settings settings;
    sm_sensed sensed;
    sm_lidar_evidence evidence;
    sm_odometry_link odometry;
    sm_robot robot;
    sm_history history;
    bool has_own_pose; /* the robot's is given, apart from its sensors' */
    sm_intake_state state;

    /* Of the scan at hand. */
    sm_rays rays;
    sm_bundles bundles;
    sm_canvas canvas;
    sm_sightings seen;
    uint32_t scanning_until; /* a round of `sensed` */

    uint64_t last_sequence;
    sm_id_set waiting;        /* blocks, by number, that the mapper may not have as they now are */
    sm_id_set fresh;          /* those of them whose obstacles it may lack, too */
    SM_ARRAY(uint64_t) since; /* by number: the first input that it has waited with */
    bool is_bent;             /* since the last hand-over */

    /* Blocks, by number, that changed since `take_changes`. */
    sm_id_set untaken, untaken_seen;
    sm_id_set stored_assumed; /* those that have a page */
};

/* The voxels within the take-off radius, as free ones: all, or those that are free now. */
sm_voxels sm_intake_takeoff_ball(const sm_intake *intake, bool only_free);

/* Takes over `assumed`. */
void sm_intake_assume_free(sm_intake *intake, sm_voxels *assumed);
