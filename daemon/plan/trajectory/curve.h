/* Proven flights along a way, and proven stops: the optimiser's splines, held to the proof. */
#pragma once

#include "daemon/plan/trajectory/guess.h"
#include "daemon/plan/trajectory/proof.h"

/* What the opening of a flight may do without. All zeroes is nothing. */
typedef struct {
    double length;    /* of the opening */
    double clearance; /* that it must still keep */
} sm_leniency;

/* Working memory for one thread. All zeroes is ready for use. */
typedef struct {
    sm_flight_problem problem;
    sm_probe probe;
    sm_stations stations;
    sm_optimiser optimiser;
    SM_ARRAY(sm_vec) tight_places; /* where the last spline lacked room */
} sm_curver;

void sm_curver_begin(sm_curver *curver, const sm_flight_problem *problem);
void sm_curver_free(sm_curver *curver);

/* Appends a flight that keeps r_min, the band and the limits, from the start to rest at the way's
 * end. It is one curve, or else stops round the places where that cannot be proven and flies the
 * legs there straight. From rest that cannot fail, unless a leg itself lacks room, which this does
 * not check. On failure it appends nothing. */
bool sm_curve_along(sm_curver *curver, const sm_motion *start, const sm_vec *points, size_t count,
                    sm_leniency leniency, sm_pieces *out);

/* Appends a stop that begins as the guess of sm_guess_stop, and keeps the limits and as much room
 * as it can. False, with nothing appended, if it does not keep the limits. */
bool sm_curve_to_rest(sm_curver *curver, sm_trajectory brake, sm_vec aside, sm_pieces *out);
