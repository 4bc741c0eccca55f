#include "daemon/plan/trajectory/newton.h"

static sm_vec times(const sm_stiffness *m, sm_vec a)
{
    return (sm_vec){m->xx * a.x + m->xy * a.y + m->xz * a.z,
                    m->xy * a.x + m->yy * a.y + m->yz * a.z,
                    m->xz * a.x + m->yz * a.y + m->zz * a.z};
}

/* As Gauss's method does, this leaves out the form's own second derivatives. */
void sm_equations_add(sm_piece_equations *restrict equations, const sm_form *restrict form,
                      sm_vec slope, const sm_stiffness *restrict stiffness)
{
    sm_vec pushed[SM_PIECE_SPANS];
    for (int i = 0; i < SM_PIECE_SPANS; i++) {
        pushed[i] = times(stiffness, form->by_span[i]);
        equations->span_slope[i] += sm_dot(slope, form->by_span[i]);
        for (int j = 0; j <= i; j++)
            equations->spans[j][i] += sm_dot(pushed[i], form->by_span[j]);
    }
    for (int i = 0; i < SM_PIECE_CONTROLS; i++) {
        const double weight = form->by_control[i];
        if (weight == 0)
            continue;
        equations->control_slope[i] = sm_add(equations->control_slope[i], sm_scale(slope, weight));
        for (int j = i; j < SM_PIECE_CONTROLS; j++)
            sm_stiffness_add(&equations->controls[i][j], stiffness, weight * form->by_control[j]);
        for (int j = 0; j < SM_PIECE_SPANS; j++)
            equations->mixed[i][j] = sm_add(equations->mixed[i][j], sm_scale(pushed[j], weight));
    }
}

/* Empty rows follow the last unknown, so that no loop needs a special end. */
void sm_newton_begin(sm_newton *newton, size_t piece_count)
{
    newton->count = 0;
    SM_EXTEND(*newton, SM_KNOT_UNKNOWNS * piece_count + 2 * (size_t)SM_BAND_WIDTH);
}

static void add_entry(sm_newton_row *rows, int a, int b, double value)
{
    rows[sm_min_int(a, b)].right[abs(a - b)] += value;
}

static void add_three(sm_newton_row *rows, int a, int first, sm_vec values)
{
    add_entry(rows, a, first, values.x);
    add_entry(rows, a, first + 1, values.y);
    add_entry(rows, a, first + 2, values.z);
}

static void add_block(sm_newton_row *rows, int a, int b, const sm_stiffness *m)
{
    add_three(rows, a, b, (sm_vec){m->xx, m->xy, m->xz});
    add_three(rows, a + 1, b, (sm_vec){a == b ? 0 : m->xy, m->yy, m->yz});
    add_three(rows, a + 2, b, (sm_vec){a == b ? 0 : m->xz, a == b ? 0 : m->yz, m->zz});
}

void sm_newton_add(sm_newton *newton, size_t piece, const sm_piece_equations *equations)
{
    sm_newton_row *rows = &newton->items[SM_KNOT_UNKNOWNS * piece];
#pragma GCC unroll 5
    for (int i = 0; i < SM_PIECE_SPANS; i++) {
        rows[SM_KNOT_UNKNOWNS * i].slope += equations->span_slope[i];
        for (int j = i; j < SM_PIECE_SPANS; j++)
            add_entry(rows, SM_KNOT_UNKNOWNS * i, SM_KNOT_UNKNOWNS * j, equations->spans[i][j]);
    }
#pragma GCC unroll 4
    for (int i = 0; i < SM_PIECE_CONTROLS; i++) {
        const int x = SM_KNOT_UNKNOWNS * i + 1;
        rows[x].slope += equations->control_slope[i].x;
        rows[x + 1].slope += equations->control_slope[i].y;
        rows[x + 2].slope += equations->control_slope[i].z;
        for (int j = i; j < SM_PIECE_CONTROLS; j++)
            add_block(rows, x, SM_KNOT_UNKNOWNS * j + 1, &equations->controls[i][j]);
        for (int j = 0; j < SM_PIECE_SPANS; j++)
            add_three(rows, SM_KNOT_UNKNOWNS * j, x, equations->mixed[i][j]);
    }
}

/* Gauss's elimination. The matrix is positive definite, and so needs no exchange of rows. */
double sm_newton_solve(sm_newton *newton, double control_damping, double span_damping)
{
    const size_t count = newton->count - SM_BAND_WIDTH;
    double fall = 0;
    for (size_t i = 0; i < count; i++) {
        sm_newton_row *row = &newton->items[i];
        const sm_newton_row pivot = *row;
        const double damping = i % SM_KNOT_UNKNOWNS ? control_damping : span_damping;
        const double inverse = 1 / (sm_max(0, pivot.right[0]) + damping);
        row->right[0] = inverse;
        fall += sm_square(pivot.slope) * inverse;
#pragma GCC unroll 16
        for (int below = 1; below < SM_BAND_WIDTH; below++) {
            const double factor = pivot.right[below] * inverse;
            for (int j = below; j < SM_BAND_WIDTH; j++)
                row[below].right[j - below] -= factor * pivot.right[j];
            row[below].slope -= factor * pivot.slope;
        }
    }
    for (size_t i = count; i-- > 0;) {
        sm_newton_row *row = &newton->items[i];
        double sum = row->slope;
        for (int j = SM_BAND_WIDTH - 1; j > 0; j--)
            sum += row->right[j] * row[j].step;
        row->step = -sum * row->right[0];
    }
    return fall;
}
