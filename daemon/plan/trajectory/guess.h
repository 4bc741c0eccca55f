/* A first spline for the optimiser: near the way, and about as quick as its bends allow. */
#pragma once

#include "daemon/plan/trajectory/optimiser.h"

/* A place on the way, and when it is passed. */
typedef struct {
    sm_vec at;
    double clearance, speed, time;
} sm_station;

/* Working memory for one thread. All zeroes is ready for use; free it with SM_FREE. */
typedef SM_ARRAY(sm_station) sm_stations;

/* The way starts at the start's position, and has some length. */
void sm_guess_along(sm_stations *stations, const sm_flight_problem *problem, const sm_motion *start,
                    const sm_vec *points, size_t count, sm_spline *spline);

/* A spline with a free end, that brakes as `brake` does and drifts by `aside` meanwhile. */
void sm_guess_stop(sm_trajectory brake, sm_vec aside, sm_spline *spline);
