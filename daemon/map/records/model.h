/* What a map is built for. Inside the core every length and cost is in voxels, so that geometry
 * needs no conversion and grid points are exact; only the planner's doors speak metres. */
#pragma once

#include <float.h>

#include "common/base/error.h"
#include "common/base/geometry.h"

enum {
    /* The square of twice this must fit 16 bits. */
    SM_MAX_HORIZON = 120
};

#define SM_MAX_XI 1e4

/* Of a voxel, and a little more. */
#define SM_HALF_DIAGONAL 0.87

/* The robot's size and the price of risk. */
typedef struct {
    double r_min, d_max, xi;
} sm_costs;

/* In metres, as users give them. */
typedef struct {
    double resolution;
    sm_costs costs;
    double segment_radius, merge_radius;
} sm_map_settings;

typedef struct {
    sm_map_settings settings;
    sm_costs costs;
    double segment_radius, merge_radius;
    /* Clearance is measured up to here and no further, which bounds the reach of every change. */
    int horizon;
} sm_model;

/* Fails if the settings do not suit the resolution. */
bool sm_model_init(sm_model *model, const sm_map_settings *settings, sm_error *error);

/* Whether a query may bring these costs, in metres, to a map of this model. */
bool sm_model_allows(const sm_model *model, const sm_costs *costs, sm_error *error);

sm_costs sm_costs_in_voxels(const sm_costs *metres, double resolution);

static inline bool sm_costs_equal(const sm_costs *a, const sm_costs *b)
{
    return a->r_min == b->r_min && a->d_max == b->d_max && a->xi == b->xi;
}

/* The cost of a unit of length at this clearance. */
static inline double sm_cost_rate(const sm_costs *costs, double clearance)
{
    return 1 + costs->xi * sm_square(sm_excess(costs->d_max - clearance));
}

/* The least clearance of a voxel centre that we promise to connect. The hair taken off keeps a
 * voxel that lies exactly on the limit, however the settings were rounded. */
static inline double sm_passable_clearance(const sm_costs *costs)
{
    return costs->r_min + 1 - 1e-6;
}

/* The ball rule. The squared distance to any set, less |x|^2, is concave. So on a line of length D
 * whose ends have clearances of at least a and b,
 *
 *     d(t)^2 >= (1 - t) a^2 + t b^2 - t (1 - t) D^2.
 *
 * This returns the least that the right side takes: the square of a proven clearance for the whole
 * line, or less than zero if the two balls do not meet. */
static inline double sm_ball_rule_squared(double a_squared, double b_squared, double length_squared)
{
    const double lean = sm_excess(length_squared - fabs(a_squared - b_squared));
    return sm_min(a_squared, b_squared) - lean * lean / (4 * length_squared + DBL_MIN);
}

/* By the ball rule, a line keeps r_min if it is no longer than the leeways of its two ends. */
static inline double sm_leeway(const sm_costs *costs, double clearance)
{
    return sqrt(sm_max(0, sm_square(clearance) - sm_square(costs->r_min)));
}
