/* What the optimiser lowers, piece by piece: the path's cost J, time at a price, barriers at the
 * limits, and springs that push back from walls and a band's edges. In metres and seconds. */
#pragma once

#include "daemon/plan/interrupt.h"
#include "daemon/plan/trajectory/contacts.h"
#include "daemon/plan/trajectory/limits.h"
#include "daemon/plan/trajectory/terrain.h"

enum {
    SM_PIECE_SAMPLES = 3,
    SM_CLOSE_SAMPLES = 8,
};

typedef struct {
    const sm_map *map;
    sm_costs costs;
    sm_limits limits;
    sm_excuse excuse;
    const sm_interrupt *interrupt;
    bool seen_only;
} sm_flight_problem;

/* How hard one piece is held to its bounds. Each starts at 1. */
typedef struct {
    double walls, limits;
    double pace; /* it aims at limits that would hold were it flown this many times as fast */
} sm_firmness;

typedef struct {
    sm_firmness firmness;
    double first_duration;
    double clearance; /* the least of its samples', when its value was last found */
    double speed;     /* allowed at its control point of velocity */
    sm_terrain_patch patches[SM_PIECE_SAMPLES];
    /* NULL, or one for each close sample: it then keeps `radius` from the cubes themselves. */
    sm_contacts *contacts;
    double radius;
} sm_piece_state;

typedef struct {
    const sm_flight_problem *problem;
    bool is_stop;      /* it heeds only r_min, and no risk */
    double usual_rate; /* of cost, for each metre */
    double time_price; /* in metres of cost, for each second */
    double margin;     /* the share of each limit that the barriers aim to leave */
} sm_objective;

double sm_objective_value(const sm_objective *objective, sm_piece_state *piece,
                          const sm_spline *spline, size_t index);

/* The same, and adds its derivatives to `equations`. */
double sm_objective_expand(const sm_objective *objective, sm_piece_state *piece,
                           const sm_spline *spline, size_t index, sm_piece_equations *equations);

/* Sets the prices, and each piece's state, from a first spline. */
void sm_objective_begin(sm_objective *objective, const sm_flight_problem *problem,
                        const sm_spline *spline, sm_piece_state *pieces);
