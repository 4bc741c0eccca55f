/* Moves a spline's control points and durations to make it quick, cheap and within its limits. It
 * promises nothing: the result must be proven. */
#pragma once

#include "daemon/plan/interrupt.h"
#include "daemon/plan/trajectory/limits.h"
#include "daemon/plan/trajectory/newton.h"
#include "daemon/plan/trajectory/terrain.h"

enum {
    SM_PIECE_SAMPLES = 3
};

/* In metres and seconds. */
typedef struct {
    const sm_map *map;
    sm_costs costs;
    sm_limits limits;
    sm_excuse excuse;
    const sm_interrupt *interrupt;
} sm_flight_problem;

/* How hard one piece is held to its bounds. Each starts at 1. */
typedef struct {
    double walls, limits;
} sm_firmness;

typedef struct {
    sm_firmness firmness;
    double first_duration;
    double clearance; /* the least of its samples' */
    double speed;     /* allowed at its control point of velocity */
    sm_terrain_patch patches[SM_PIECE_SAMPLES];
} sm_piece_state;

/* Working memory for one thread. All zeroes is ready for use. */
typedef struct {
    const sm_flight_problem *problem;
    sm_spline spline, trial;
    SM_ARRAY(sm_piece_state) pieces;
    sm_newton newton;
    double usual_rate; /* of cost, for each metre */
    double time_price; /* in metres of cost, for each second */
    double margin;     /* the share of each limit that the barriers aim to leave */
    double damping;
    size_t steps; /* the work done: pieces times steps */
} sm_optimiser;

/* Starts from `optimiser->spline`. The problem must last as long as the work goes on. */
void sm_optimise(sm_optimiser *optimiser, const sm_flight_problem *problem);

/* Goes on, after the firmness of some pieces has been raised. */
void sm_optimise_again(sm_optimiser *optimiser);

void sm_optimiser_free(sm_optimiser *optimiser);
