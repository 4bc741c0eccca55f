/* What has to be assumed until the robot has left its first place. A lidar sees neither straight up
 * nor down, and a robot on the floor has not been in the ball round its first pose. In voxels. */
#pragma once

#include "common/base/lidar_model.h"
#include "daemon/sense/evidence/rays.h"
#include "daemon/sense/robot/body.h"

/* Stored: add to the end. */
typedef enum {
    SM_START_UNTOLD, /* it has not moved yet */
    SM_START_ON_FLOOR,
    SM_START_IN_AIR,
} sm_start;

enum {
    SM_MAX_LIDARS = 8
};

typedef struct {
    sm_vec first;  /* the robot's first position */
    double radius; /* of its body */
    sm_start start;
    bool is_over;

    /* Their free voxels are assumed, where they are unknown, and taken back when no longer needed.
     */
    sm_voxels underside, disc;
    sm_vec disc_centre;
    double disc_radius;
    int scans_until_look;
} sm_takeoff;

/* Each of these adds the blocks whose assumed voxels change to `sensed->changed`. */

/* Call it with each position of the robot, the first too. */
void sm_takeoff_follow(sm_takeoff *takeoff, sm_vec position, sm_sensed *sensed);

/* Looks for a floor, and lays a disc as thick as the robot through the blind cones of its lidars,
 * as far on each bearing as the nearest return. `body` is in metres. */
void sm_takeoff_look(sm_takeoff *takeoff, const sm_rays *rays, const sm_pose *body,
                     const sm_lidar_model *lidars, int lidar_count, sm_sensed *sensed);

/* Takes back all that is assumed, to be laid again by the next position and scan. */
void sm_takeoff_retract(sm_takeoff *takeoff, sm_sensed *sensed);

/* Keeps the sweep out of a floor that may lie just under the first position. */
void sm_takeoff_spare_floor(const sm_takeoff *takeoff, sm_swept_ball *sweep);

/* Frees, in one block, the unknown voxels that are assumed. */
void sm_takeoff_overlay(const sm_takeoff *takeoff, sm_cell place, sm_voxel_block *block);

void sm_takeoff_free(sm_takeoff *takeoff);
