#include "daemon/plan/trajectory/optimiser.h"

#include <assert.h>

/* The most that one step may do: in voxels, and to the logarithm of a duration. */
#define LONGEST_MOVE 3.0
#define LARGEST_STRETCH 0.4
#define FIRST_DAMPING 0.3
#define LEAST_DAMPING 0.01

enum {
    MAX_HALVINGS = 8
};

static double total_cost(sm_optimiser *optimiser, const sm_spline *spline)
{
    double cost = 0;
    for (size_t i = 0; i < optimiser->pieces.count; i++)
        cost += sm_objective_value(&optimiser->objective, &optimiser->pieces.items[i], spline, i);
    return cost;
}

/* A control point of velocity bears on its own piece and the two beside it. */
static void set_speeds(sm_optimiser *optimiser)
{
    const sm_flight_problem *problem = optimiser->objective.problem;
    const double caution = 0.5 * problem->map->model.settings.resolution;
    double time = 0;
    for (size_t i = 0; i < optimiser->pieces.count; i++) {
        sm_piece_state *piece = &optimiser->pieces.items[i];
        const double clearance = sm_min(sm_min(piece[-(i > 0)].clearance, piece->clearance),
                                        piece[i + 1 < optimiser->pieces.count].clearance);
        const double duration = optimiser->spline.knots.items[i].duration;
        piece->speed =
            sm_max(sm_speed_allowed(&problem->limits, &problem->costs,
                                    clearance - caution * sqrt(sqrt(piece->firmness.limits))),
                   sm_speed_excused(&problem->excuse, time + duration / 2));
        time += duration;
    }
}

static double build_equations(sm_optimiser *optimiser)
{
    double cost = 0;
    set_speeds(optimiser);
    sm_newton_begin(&optimiser->newton, optimiser->pieces.count);
    for (size_t i = 0; i < optimiser->pieces.count; i++) {
        sm_piece_equations equations = {0};
        cost += sm_objective_expand(&optimiser->objective, &optimiser->pieces.items[i],
                                    &optimiser->spline, i, &equations);
        sm_newton_add(&optimiser->newton, i, &equations);
    }
    return cost;
}

static double step_size(const sm_optimiser *optimiser)
{
    const double longest =
        LONGEST_MOVE * optimiser->objective.problem->map->model.settings.resolution;
    double size = 0;
    for (size_t k = 0; k < optimiser->spline.knots.count; k++)
        size = sm_max(size,
                      sm_max(sm_norm(sm_newton_control_step(&optimiser->newton, k)) / longest,
                             fabs(sm_newton_span_step(&optimiser->newton, k)) / LARGEST_STRETCH));
    return size;
}

static void try_step(sm_optimiser *optimiser, double share)
{
    for (size_t k = 0; k < optimiser->spline.knots.count; k++) {
        const sm_spline_knot *knot = &optimiser->spline.knots.items[k];
        optimiser->trial.knots.items[k] = (sm_spline_knot){
            sm_add(knot->control, sm_scale(sm_newton_control_step(&optimiser->newton, k), share)),
            knot->duration * exp(share * sm_newton_span_step(&optimiser->newton, k))};
    }
}

/* Gives the share of the cost that a whole step promised. */
static double take_step(sm_optimiser *optimiser)
{
    const double cost = build_equations(optimiser);
    const double voxel = optimiser->objective.problem->map->model.settings.resolution;
    const double unit = optimiser->damping * optimiser->objective.usual_rate;
    const double fall = sm_newton_solve(&optimiser->newton, unit / (5 * voxel), unit * 20 * voxel);
    optimiser->steps += optimiser->pieces.count;
    if (!isfinite(fall))
        return 0;
    double share = 1 / sm_max(1, step_size(optimiser));
    for (int i = 0; i < MAX_HALVINGS; i++, share /= 2) {
        try_step(optimiser, share);
        const double now = total_cost(optimiser, &optimiser->trial);
        if (now < cost - 0.01 * share * fall) {
            const sm_spline better = optimiser->trial;
            optimiser->trial = optimiser->spline;
            optimiser->spline = better;
            optimiser->damping = sm_max(LEAST_DAMPING, optimiser->damping * (share > 0.9   ? 0.4
                                                                             : share > 0.4 ? 1
                                                                                           : 2));
            return fall / cost;
        }
    }
    optimiser->damping *= 10;
    return fall / cost;
}

/* Until a step promises less than the share `enough`. */
static void descend(sm_optimiser *optimiser, int most_steps, double enough)
{
    for (int i = 0; i < most_steps && !sm_is_interrupted(optimiser->objective.problem->interrupt);
         i++)
        if (take_step(optimiser) < enough)
            return;
}

static void forget_contacts(sm_optimiser *optimiser)
{
    SM_EACH (piece, optimiser->pieces)
        free(piece->contacts);
}

/* The barriers are soft at first, when the steps are long. */
void sm_optimise(sm_optimiser *optimiser, const sm_flight_problem *problem)
{
    static const struct {
        double margin;
        int most_steps;
        double enough;
    } stages[] = {{0.1, 10, 0.01}, {0.04, 4, 0.01}, {0.015, 6, 0.002}};
    assert(sm_spline_piece_count(&optimiser->spline) >= SM_LEAST_SPLINE_PIECES);
    optimiser->damping = FIRST_DAMPING;
    optimiser->trial.start = optimiser->spline.start;
    optimiser->trial.has_free_end = optimiser->spline.has_free_end;
    SM_RESIZE(optimiser->trial.knots, optimiser->spline.knots.count);
    forget_contacts(optimiser);
    SM_RESIZE(optimiser->pieces, sm_spline_piece_count(&optimiser->spline));
    sm_objective_begin(&optimiser->objective, problem, &optimiser->spline, optimiser->pieces.items);
    for (size_t i = 0; i < SM_COUNT(stages); i++) {
        optimiser->objective.margin = stages[i].margin;
        descend(optimiser, stages[i].most_steps, stages[i].enough);
    }
}

void sm_optimiser_look_closely(sm_optimiser *optimiser, size_t piece, double clearance)
{
    sm_piece_state *state = &optimiser->pieces.items[piece];
    if (state->contacts)
        return;
    state->contacts = sm_alloc(SM_CLOSE_SAMPLES, sizeof(sm_contacts));
    state->radius = clearance;
}

void sm_optimise_again(sm_optimiser *optimiser)
{
    descend(optimiser, 6, 0.0005);
}

void sm_optimiser_free(sm_optimiser *optimiser)
{
    SM_FREE(optimiser->spline.knots);
    SM_FREE(optimiser->trial.knots);
    forget_contacts(optimiser);
    SM_FREE(optimiser->pieces);
    SM_FREE(optimiser->newton);
}
