/* A cubic B-spline in time, with uneven knots. Whatever its control points and durations are, it
 * begins with the start's motion, is continuous in acceleration, and ends at rest. */
#pragma once

#include "common/base/trajectory.h"

enum {
    SM_LEAST_SPLINE_PIECES = 4,
    /* The first three control points follow from the start. */
    SM_FIRST_FREE_CONTROL = 3,
    /* A piece depends on this many control points, and this many durations with its own in the
     * middle. */
    SM_PIECE_CONTROLS = 4,
    SM_PIECE_SPANS = 5,
};

typedef struct {
    sm_vec control;
    double duration;
} sm_spline_knot;

/* There is one more knot than pieces. The last has no duration, and its control point is the end.
 */
typedef struct {
    sm_motion start;
    SM_ARRAY(sm_spline_knot) knots;
    bool has_free_end;
} sm_spline;

static inline size_t sm_spline_piece_count(const sm_spline *spline)
{
    return spline->knots.count - 1;
}

sm_piece sm_spline_piece(const sm_spline *spline, size_t index);

/* A vector of one piece, with its derivatives by that piece's control points and by the logarithms
 * of its durations. */
typedef struct {
    sm_vec value;
    sm_vec by_span[SM_PIECE_SPANS];
    double by_control[SM_PIECE_CONTROLS];
} sm_form;

typedef struct {
    sm_form control;  /* its second */
    sm_form terms[4]; /* of the position, by powers of the share of the piece that has passed */
    /* Over all pieces, these hold the whole spline's in their hulls, with those of its start. */
    sm_form velocity, acceleration, jerk;
} sm_piece_forms;

void sm_spline_forms(const sm_spline *spline, size_t index, sm_piece_forms *forms);

/* Fills in only the values, and is much quicker. */
void sm_spline_values(const sm_spline *spline, size_t index, sm_piece_forms *forms);

/* a + factor b */
static inline sm_form sm_form_plus(const sm_form *a, double factor, const sm_form *b)
{
    sm_form sum;
    sum.value = sm_add(a->value, sm_scale(b->value, factor));
    for (int i = 0; i < SM_PIECE_SPANS; i++)
        sum.by_span[i] = sm_add(a->by_span[i], sm_scale(b->by_span[i], factor));
    for (int i = 0; i < SM_PIECE_CONTROLS; i++)
        sum.by_control[i] = a->by_control[i] + factor * b->by_control[i];
    return sum;
}
