/* The equations of a step of Newton's method on a spline. A piece touches only 17 unknowns in a
 * row, so the matrix is banded and a step takes time in proportion to the pieces. */
#pragma once

#include "daemon/plan/trajectory/spline.h"

enum {
    /* For each knot: the logarithm of the duration two knots before, and its control point. */
    SM_KNOT_UNKNOWNS = 4,
    SM_BAND_WIDTH = SM_KNOT_UNKNOWNS * SM_PIECE_CONTROLS + 1,
};

/* A symmetric matrix. */
typedef struct {
    double xx, yy, zz, xy, xz, yz;
} sm_stiffness;

/* `along` in the direction of a unit vector, and `across` in the others. */
static inline sm_stiffness sm_stiffness_about(sm_vec unit, double along, double across)
{
    const sm_vec more = sm_scale(unit, along - across);
    return (sm_stiffness){across + more.x * unit.x, across + more.y * unit.y,
                          across + more.z * unit.z, more.x * unit.y,
                          more.x * unit.z,          more.y * unit.z};
}

static inline void sm_stiffness_add(sm_stiffness *sum, const sm_stiffness *m, double factor)
{
    *sum = (sm_stiffness){sum->xx + factor * m->xx, sum->yy + factor * m->yy,
                          sum->zz + factor * m->zz, sum->xy + factor * m->xy,
                          sum->xz + factor * m->xz, sum->yz + factor * m->yz};
}

/* What one piece adds. All zeroes is nothing. */
typedef struct {
    sm_vec control_slope[SM_PIECE_CONTROLS];
    double span_slope[SM_PIECE_SPANS];
    /* Of the first two, only the entries whose second index is not the smaller. */
    sm_stiffness controls[SM_PIECE_CONTROLS][SM_PIECE_CONTROLS];
    double spans[SM_PIECE_SPANS][SM_PIECE_SPANS];
    sm_vec mixed[SM_PIECE_CONTROLS][SM_PIECE_SPANS];
} sm_piece_equations;

/* Adds a cost that depends on one vector, by its first and second derivatives there. */
void sm_equations_add(sm_piece_equations *equations, const sm_form *form, sm_vec slope,
                      const sm_stiffness *stiffness);

typedef struct {
    double right[SM_BAND_WIDTH]; /* from the diagonal on */
    double slope, step;
} sm_newton_row;

/* All zeroes is ready for use. */
typedef SM_ARRAY(sm_newton_row) sm_newton;

void sm_newton_begin(sm_newton *newton, size_t piece_count);
void sm_newton_add(sm_newton *newton, size_t piece, const sm_piece_equations *equations);

/* Finds the step, with these added to the diagonal. Gives the rate at which the cost falls along
 * it. */
double sm_newton_solve(sm_newton *newton, double control_damping, double span_damping);

static inline sm_vec sm_newton_control_step(const sm_newton *newton, size_t knot)
{
    const sm_newton_row *rows = &newton->items[SM_KNOT_UNKNOWNS * knot];
    return (sm_vec){rows[1].step, rows[2].step, rows[3].step};
}

static inline double sm_newton_span_step(const sm_newton *newton, size_t knot)
{
    return newton->items[SM_KNOT_UNKNOWNS * (knot + 2)].step;
}
