/* A multirotor leans along its thrust. A hop of a hand's width and back tips it both ways, by 11
 * degrees at 2 m/s^2, and so its lidar sees into its blind cones. Metres and seconds. */
#pragma once

#include "daemon/plan/trajectory/generator.h"

/* Voxels: the longest hop. */
#define SM_NOD_REACH 0.8
/* The share of a nod that comes after its dwell. */
#define SM_LAST_OF_A_NOD (3.0 / 7)

/* Appends a nod from rest at `at` to rest there, as quick as the limits allow. At the far end of
 * the hop, which is level, the robot dwells with the side that faces that way raised. */
void sm_nod_append(sm_pieces *pieces, const sm_motion *at, sm_vec hop, const sm_limits *limits);

/* The lean, in radians, that a hop of this length can be relied on to give. */
double sm_nod_lean(double reach, const sm_limits *limits);
