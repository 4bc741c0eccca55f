/* Takes in what robots send, and hands it to the mapper at a pace that keeps updates short.
 * Positions are in metres, in the grid's frame. An intake belongs to the mapper's thread. */
#pragma once

#include "daemon/map/mapper.h"
#include "daemon/sense/camera.h"
#include "daemon/sense/patch.h"
#include "daemon/sense/scan.h"

typedef struct {
    sm_sensor_model sensor;
    double body_radius;    /* unknown voxels this near the robot are free */
    double takeoff_radius; /* and so are those this near its first position */
    double fill_gaps;      /* unknown gaps up to this thick are free; at most SM_MAX_GAP voxels */
} sm_intake_settings;

typedef struct sm_intake sm_intake;

/* Takes over `prior`, which may hold nothing but the resolution. */
sm_intake *sm_intake_create(const sm_intake_settings *settings, sm_voxels *prior);
void sm_intake_destroy(sm_intake *intake);

/* Until the robot's own position is given, it is taken to be where its sensor is. */
void sm_intake_scan(sm_intake *intake, const sm_scan *scan, const sm_pose *sensor);
void sm_intake_robot(sm_intake *intake, sm_vec position);

/* With `keep_body`, what the robot's body and take-off freed is freed again afterwards: another
 * mapper knows nothing of them. */
void sm_intake_patch(sm_intake *intake, const sm_patch *patch, const sm_pose *pose, bool keep_body);

/* Home is the robot's first position until this is called. */
void sm_intake_home(sm_intake *intake, sm_vec position);

/* Tells the mapper which of the walls sensed so far the camera sees. */
void sm_intake_camera(sm_intake *intake, const sm_camera *camera, const sm_pose *pose,
                      sm_mapper *mapper);

/* Ends the input with this sequence number. Numbers must rise. */
void sm_intake_commit(sm_intake *intake, uint64_t sequence);

/* Gives the mapper all that shrinks free space, and about `budget` newly free voxels, nearest the
 * robot first. The rest waits for the next call. */
void sm_intake_hand_over(sm_intake *intake, sm_mapper *mapper, size_t budget);

typedef struct {
    uint64_t sequence; /* every input up to this one has been handed over in full */
    size_t waiting_blocks;
    size_t refused_blocks; /* since the map was full */
    bool is_full;
    bool has_robot, has_home, has_takeoff;
    sm_vec robot, takeoff, home;
} sm_intake_state;

const sm_intake_state *sm_intake_state_of(const sm_intake *intake);

/* Call first, if the prior is a stored mission's. How sure each voxel was is not stored, and the
 * world may have changed, so what it has as free is believed only weakly. The robot may be anywhere
 * by now, so a take-off that has been is not granted again. Either point may be NULL. */
void sm_intake_resume(sm_intake *intake, const sm_vec *home, const sm_vec *takeoff);

/* No block is added once there are this many. Those that exist go on changing. */
void sm_intake_limit(sm_intake *intake, size_t max_blocks);
size_t sm_intake_block_count(const sm_intake *intake);

/* Copies the blocks that changed since the last call, or with `whole` all: as they were sensed,
 * with no gap filled, and what cameras have seen of them in `map`. */
void sm_intake_take_changes(sm_intake *intake, const sm_map *map, bool whole, sm_voxels *voxels,
                            sm_voxels *seen);

/* The setting in whole voxels. */
int sm_intake_gap_voxels(const sm_intake_settings *settings, double resolution);
