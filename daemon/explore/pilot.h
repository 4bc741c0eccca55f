/* Always holds a trajectory that ends at rest, and replaces it only for a reason. Metres, seconds
 * and radians, in the grid's frame. */
#pragma once

#include "daemon/plan/check.h"
#include "daemon/plan/planner.h"
#include "daemon/plan/trajectory/generator.h"

/* All zeroes holds nothing. */
typedef struct {
    sm_pieces pieces;
    sm_flight flight; /* of `pieces` */
    sm_limits limits;
    sm_vec goal;
    double end_yaw;
    sm_polyline path; /* scratch */
} sm_pilot;

/* What a pilot works with for one decision. */
typedef struct {
    const sm_map *map;
    sm_planner *planner;
    sm_generator *generator;
    const sm_plan_options *options;
    sm_limits limits;
    sm_motion robot;
} sm_cockpit;

/* Flies to the goal, or the first part of a long way there. `end_yaw` may be NaN for any. False if
 * there is no way to do so from this motion: `pilot->flight` then is the rest of the trajectory
 * that it held, if that is still safe, and else the best way to stop. */
bool sm_pilot_fly_to(sm_pilot *pilot, const sm_cockpit *cockpit, sm_vec goal, double end_yaw);

void sm_pilot_stop(sm_pilot *pilot, const sm_cockpit *cockpit);

/* Comes to rest and nods, to see further up or down towards `aim`. False if there is no room. */
bool sm_pilot_nod(sm_pilot *pilot, const sm_cockpit *cockpit, sm_vec aim);

/* Goes on with the held trajectory. False if that is over or unsafe, or the robot is not on it. */
bool sm_pilot_carry_on(sm_pilot *pilot, const sm_cockpit *cockpit);

/* How long a flight between two places takes for each metre, from rest to rest; NaN if there is no
 * way. It measures no more than a few hundred metres. */
double sm_pilot_pace(sm_pilot *pilot, const sm_cockpit *cockpit, sm_vec from, sm_vec to);

void sm_pilot_free(sm_pilot *pilot);
