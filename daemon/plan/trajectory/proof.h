/* What holds at every instant of a trajectory. In metres and seconds, in the grid's frame. */
#pragma once

#include "common/base/trajectory.h"
#include "daemon/map/field/probe.h"
#include "daemon/plan/check.h"

/* Upper bounds. */
typedef struct {
    double speed, acceleration, jerk, yaw_rate;
} sm_peaks;

sm_peaks sm_piece_peaks(const sm_piece *piece);
sm_peaks sm_trajectory_peaks(sm_trajectory trajectory);

typedef struct {
    bool has_room, is_in_band;
    double clearance; /* a lower bound, and a close one */
    double length, risk;
    double assumed; /* the length that rests on assumed space */
} sm_piece_proof;

/* Whether a piece keeps a clearance, less half the tolerance of a check. */
sm_piece_proof sm_prove_piece(sm_probe *probe, const sm_piece *piece, double clearance);

typedef struct {
    sm_path_check path; /* its `leg` is a piece; lengths count from `from_time` */
    double time;        /* if it is not safe: until when it is */
} sm_trajectory_check;

/* As sm_check_path, for all of a trajectory from a time on. A trajectory that the generator gave
 * for this map passes from its `proven_from`. There must be a piece, and no negative duration. */
sm_trajectory_check sm_check_trajectory(const sm_map *map, const sm_costs *costs,
                                        sm_trajectory trajectory, double from_time,
                                        const sm_interrupt *interrupt);
