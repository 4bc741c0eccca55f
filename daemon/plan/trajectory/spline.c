/* With knots at times t[k], control point k is the curve's blossom at t[k-2], t[k-1] and t[k].
 * Times before the start and after the end equal those ends. */
#include "daemon/plan/trajectory/spline.h"

#define INLINE __attribute__((always_inline)) static inline

/* Each function serves both the values and the forms: `full` is a constant once it is inlined. */
typedef struct {
    double spans[SM_PIECE_SPANS];
    bool full;
} frame;

INLINE sm_form plus(const frame *at, sm_form a, double factor, sm_form b)
{
    if (at->full)
        return sm_form_plus(&a, factor, &b);
    return (sm_form){.value = sm_add(a.value, sm_scale(b.value, factor))};
}

INLINE sm_form scaled(const frame *at, sm_form a, double factor)
{
    a.value = sm_scale(a.value, factor);
    for (int i = 0; at->full && i < SM_PIECE_SPANS; i++)
        a.by_span[i] = sm_scale(a.by_span[i], factor);
    for (int i = 0; at->full && i < SM_PIECE_CONTROLS; i++)
        a.by_control[i] *= factor;
    return a;
}

INLINE sm_form times_span(const frame *at, sm_form a, double factor, int span)
{
    a = scaled(at, a, factor * at->spans[span]);
    if (at->full)
        a.by_span[span] = sm_add(a.by_span[span], a.value);
    return a;
}

/* A control point of a spline's derivative, from two of its own. */
INLINE sm_form derivative(const frame *at, sm_form from, sm_form to, int degree, int first_span)
{
    double time = 0;
    for (int i = first_span; i < first_span + degree; i++)
        time += at->spans[i];
    const double rate = 1 / time;
    sm_form result = scaled(at, plus(at, to, -1, from), degree * rate);
    for (int i = first_span; at->full && i < first_span + degree; i++)
        result.by_span[i] = sm_sub(result.by_span[i], sm_scale(result.value, at->spans[i] * rate));
    return result;
}

/* Control point `k`, which is one of the first three, as piece `index` sees it. */
static sm_form opening_control(const sm_spline *spline, size_t index, size_t k)
{
    const sm_motion *start = &spline->start;
    const double first = spline->knots.items[0].duration;
    const double second = spline->knots.items[1].duration;
    sm_form control = {.value = start->position};
    if (k == 0)
        return control;
    const sm_vec early = sm_scale(start->velocity, (double)k * first / 3);
    const sm_vec late = sm_scale(start->velocity, k == 2 ? second / 3 : 0);
    const sm_vec square = sm_scale(start->acceleration, k == 2 ? first * first / 6 : 0);
    const sm_vec mixed = sm_scale(start->acceleration, k == 2 ? first * second / 6 : 0);
    control.value = sm_add(control.value, sm_add(sm_add(early, late), sm_add(square, mixed)));
    control.by_span[2 - index] = sm_add(sm_add(early, mixed), sm_scale(square, 2));
    control.by_span[3 - index] = sm_add(late, mixed);
    return control;
}

INLINE sm_form control_of(const sm_spline *spline, size_t index, size_t offset)
{
    const size_t end = sm_spline_piece_count(spline);
    const size_t k = index + offset < end ? index + offset : end;
    if (k < SM_FIRST_FREE_CONTROL)
        return opening_control(spline, index, k);
    sm_form control = {.value = spline->knots.items[k].control};
    for (size_t i = 0; i <= offset; i++)
        control.by_control[i] = index + i == k && (k < end || spline->has_free_end);
    return control;
}

INLINE void put(const frame *at, sm_form *to, sm_form form)
{
    if (at->full)
        *to = form;
    else
        to->value = form.value;
}

INLINE void derive(const sm_spline *spline, size_t index, bool full, sm_piece_forms *forms)
{
    frame here = {.full = full};
    const frame *at = &here;
    for (size_t i = 0; i < SM_PIECE_SPANS; i++)
        if (index + i >= 2 && index + i - 2 < spline->knots.count)
            here.spans[i] = spline->knots.items[index + i - 2].duration;
    const sm_form second = control_of(spline, index, 1);
    const sm_form third = control_of(spline, index, 2);
    const sm_form before = derivative(at, control_of(spline, index, 0), second, 3, 0);
    const sm_form velocity = derivative(at, second, third, 3, 1);
    const sm_form after = derivative(at, third, control_of(spline, index, 3), 3, 2);
    const sm_form opening = derivative(at, before, velocity, 2, 1);
    const sm_form closing = derivative(at, velocity, after, 2, 2);
    const sm_form jerk = derivative(at, opening, closing, 1, 2);

    const sm_form gain = times_span(at, opening, 0.5, 2);
    const sm_form first_velocity = plus(at, velocity, -1, gain);
    const sm_form linear = times_span(at, first_velocity, 1, 2);
    put(at, &forms->terms[0],
        plus(at, plus(at, second, -1.0 / 3, linear), 1, times_span(at, velocity, 1.0 / 3, 1)));
    put(at, &forms->terms[1], linear);
    put(at, &forms->terms[2], times_span(at, gain, 1, 2));
    put(at, &forms->terms[3],
        times_span(at, times_span(at, plus(at, closing, -1, opening), 1.0 / 6, 2), 1, 2));
    put(at, &forms->control, second);
    put(at, &forms->velocity, velocity);
    put(at, &forms->acceleration, closing);
    put(at, &forms->jerk, jerk);
}

void sm_spline_forms(const sm_spline *spline, size_t index, sm_piece_forms *forms)
{
    derive(spline, index, true, forms);
}

void sm_spline_values(const sm_spline *spline, size_t index, sm_piece_forms *forms)
{
    derive(spline, index, false, forms);
}

sm_piece sm_spline_piece(const sm_spline *spline, size_t index)
{
    sm_piece_forms forms;
    sm_spline_values(spline, index, &forms);
    sm_piece piece = {.duration = spline->knots.items[index].duration};
    double scale = 1;
    for (int power = 0; power < 4; power++) {
        sm_piece_set_term(&piece, power, sm_scale(forms.terms[power].value, scale));
        scale /= piece.duration;
    }
    if (index > 0)
        return piece;
    /* The same, but for rounding. */
    const sm_motion *start = &spline->start;
    return sm_piece_from(&(sm_motion){start->position, start->velocity, start->acceleration, 0, 0},
                         forms.jerk.value, piece.duration);
}
