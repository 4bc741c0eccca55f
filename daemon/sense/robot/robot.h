/* The robot on its map: where it is, where it has been, and where home is. In metres. */
#pragma once

#include "daemon/sense/robot/flown.h"
#include "daemon/sense/robot/takeoff.h"

typedef struct {
    double voxel;
    bool is_located; /* in this run */
    sm_vec position;
    bool has_started; /* this mission has had a first position, which `takeoff` holds */
    sm_takeoff takeoff;
    sm_flown flown;
    bool has_home;
    bool is_home_given; /* and not found on the track */
    sm_vec home;
    uint32_t home_point;   /* of the track, which it moves with; or SM_NONE */
    uint64_t stored_state; /* tells whether its page has changed */
} sm_robot;

void sm_robot_init(sm_robot *robot, double body_radius, double voxel);
void sm_robot_free(sm_robot *robot);

/* `has_jumped` is for a pose that is known not to follow from the last. */
void sm_robot_move(sm_robot *robot, sm_vec position, bool has_jumped, sm_sensed *sensed);

/* Home hangs on the flight that has passed it by now, and not on one that comes back adrift. */
void sm_robot_set_home(sm_robot *robot, sm_vec position);

/* What the body swept on its way to a point of the track. False for nothing. */
bool sm_robot_swept(const sm_robot *robot, size_t point, sm_swept_ball *ball);

/* Both are for the points from `first` on, or up to `end`. One frees what was swept, and the other
 * lists the blocks that it lies in. */
void sm_robot_sweep(const sm_robot *robot, size_t first, sm_sensed *sensed);
void sm_robot_swept_blocks(const sm_robot *robot, size_t first, size_t end, sm_cell_set *places);

/* Gives the mapper the track, and finds home on its draft. */
void sm_robot_hand_over(sm_robot *robot, sm_mapper *mapper);

void sm_robot_store(sm_robot *robot, bool whole, sm_pages *pages);

/* Either point may be NULL. False if a page is spoilt; the track is then lost. */
bool sm_robot_restore(sm_robot *robot, const sm_vec *home, const sm_vec *first,
                      const sm_pages *pages, sm_sensed *sensed);
