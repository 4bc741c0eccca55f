/* Notices a robot that stays about one place and finds no new space, whatever keeps it there: the
 * sky, which promises a wedge for ever, or two goals that each look better from the other. */
#pragma once

#include "daemon/map/records/map.h"
#include "daemon/plan/trajectory/limits.h"

/* Voxels within which the robot is in the same place. */
#define SM_RUT_RADIUS 50.0

/* All zeroes is ready for use. */
typedef struct {
    sm_vec place, robot;  /* metres: where it fell into the rut, and where it last was */
    double flown;         /* since then */
    uint64_t since;       /* scans */
    uint64_t free_voxels; /* then */
} sm_rut;

/* Begins afresh if the robot has got anywhere. */
void sm_rut_follow(sm_rut *rut, const sm_map *map, sm_vec robot, uint64_t scans);

/* Whether it has been there for longer than it takes to fly through, with time for a peek. */
bool sm_rut_is_deep(const sm_rut *rut, const sm_map *map, const sm_limits *limits, uint64_t scans);
