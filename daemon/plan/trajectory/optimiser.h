/* Moves a spline's control points and durations to make it quick, cheap and within its limits. It
 * promises nothing: the result must be proven. */
#pragma once

#include "daemon/plan/trajectory/objective.h"

/* Working memory for one thread. All zeroes is ready for use. */
typedef struct {
    sm_objective objective;
    sm_spline spline, trial;
    SM_ARRAY(sm_piece_state) pieces;
    sm_newton newton;
    double damping;
    size_t steps; /* the work done: pieces times steps */
} sm_optimiser;

/* Starts from `optimiser->spline`. The problem must last as long as the work goes on. */
void sm_optimise(sm_optimiser *optimiser, const sm_flight_problem *problem);

/* Makes a piece keep this clearance from the cubes themselves, unless it already keeps one. */
void sm_optimiser_look_closely(sm_optimiser *optimiser, size_t piece, double clearance);

/* Goes on, after some pieces have been made firmer. */
void sm_optimise_again(sm_optimiser *optimiser);

void sm_optimiser_free(sm_optimiser *optimiser);
