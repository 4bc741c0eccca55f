#include "daemon/plan/trajectory/optimiser.h"

#include <assert.h>

/* A hundredth of the time is worth this many hundredths of the path's cost. */
#define TIME_WORTH 0.7
#define TIME_WORTH_TO_STOP 4.0
/* In voxels: walls push harder from this far beyond r_min, and a band's edge from this far in. */
#define WALL_MARGIN 0.75
#define BAND_MARGIN 0.1
/* For each square voxel that a sample is too near, in usual rates. */
#define WALL_STIFFNESS 2.0
#define BAND_STIFFNESS 50.0
/* The most that one step may do: in voxels, and to the logarithm of a duration. */
#define LONGEST_MOVE 3.0
#define LARGEST_STRETCH 0.4
#define SHORTEST_PIECE 0.01
#define SHORT_STIFFNESS 4.0
/* Keeps knots from sliding along the curve to where the limits are slack. */
#define SPACING_STIFFNESS 0.03
#define LEAST_DAMPING 0.01
#define FIRST_DAMPING 0.3

enum {
    MAX_HALVINGS = 8
};

typedef struct {
    double value, slope, bend;
} curve_point;

/* -log(1 - n^2) up to `knee`, and a parabola from there, so that it is finite beyond the limit. */
static curve_point barrier(double n, double knee)
{
    const double at = sm_min(n, knee);
    const double room = 1 - at * at;
    const double slope = 2 * at / room;
    const double bend = 2 * (1 + at * at) / (room * room);
    const double over = n - at;
    return (curve_point){-log(room) + over * (slope + over * bend / 2), slope + over * bend, bend};
}

static inline double limit_cost(const sm_form *form, double limit, double weight, double knee,
                                sm_piece_equations *equations)
{
    const double size = sm_norm(form->value) + 1e-12;
    const curve_point cost = barrier(size / limit, knee);
    if (equations) {
        const sm_vec unit = sm_scale(form->value, 1 / size);
        const double slope = weight * cost.slope / limit;
        const sm_stiffness stiffness =
            sm_stiffness_about(unit, weight * cost.bend / sm_square(limit), slope / size);
        sm_equations_add(equations, form, sm_scale(unit, slope), &stiffness);
    }
    return weight * cost.value;
}

static inline double limits_cost(const sm_optimiser *work, const sm_piece_state *piece,
                                 const sm_piece_forms *forms, sm_piece_equations *equations)
{
    const sm_limits *limits = &work->problem->limits;
    const double firmer = sqrt(piece->firmness.limits);
    const double weight = work->margin * work->time_price * piece->first_duration * firmer;
    /* The higher the derivative, the less it gains to ride its limit. */
    const double gap = work->margin / 2 / sqrt(firmer);
    return limit_cost(&forms->velocity, piece->speed, weight, 1 - gap, equations) +
           limit_cost(&forms->acceleration, limits->acceleration, weight, 1 - 2 * gap, equations) +
           limit_cost(&forms->jerk, limits->jerk, weight, 1 - 3 * gap, equations);
}

static inline double duration_cost(const sm_optimiser *work, const sm_piece_state *piece,
                                   double duration, sm_piece_equations *equations)
{
    const double unit = work->time_price * piece->first_duration;
    const double drift = log(duration / piece->first_duration);
    const double lack = duration < SHORTEST_PIECE ? log(SHORTEST_PIECE / duration) : 0;
    const double time = work->time_price * duration;
    if (equations) {
        equations->span_slope[2] +=
            time + 2 * unit * (SPACING_STIFFNESS * drift - SHORT_STIFFNESS * lack);
        equations->spans[2][2] +=
            time + 2 * unit * (SPACING_STIFFNESS + (lack > 0 ? SHORT_STIFFNESS : 0));
    }
    return time + unit * (SPACING_STIFFNESS * sm_square(drift) + SHORT_STIFFNESS * sm_square(lack));
}

static inline double band_cost(const sm_optimiser *work, const sm_piece_state *piece,
                               const sm_form *control, sm_piece_equations *equations)
{
    const sm_map *map = work->problem->map;
    const double voxel = map->model.settings.resolution;
    const double margin = sm_min(BAND_MARGIN, (map->band.ceiling - map->band.floor) / 2);
    const double z = control->value.z / voxel;
    const double over = z - sm_max(map->band.floor + margin, sm_min(map->band.ceiling - margin, z));
    if (over == 0)
        return 0;
    const double weight =
        BAND_STIFFNESS * piece->firmness.walls * work->time_price * piece->first_duration;
    if (equations)
        sm_equations_add(equations, control, (sm_vec){0, 0, 2 * weight * over / voxel},
                         &(sm_stiffness){.zz = 2 * weight / sm_square(voxel)});
    return weight * sm_square(over);
}

/* The cost of a metre, by clearance. A stop heeds only r_min. */
static inline curve_point wall_rate(const sm_optimiser *work, const sm_piece_state *piece,
                                    double clearance)
{
    const sm_costs *costs = &work->problem->costs;
    const double voxel = work->problem->map->model.settings.resolution;
    const double xi = work->spline.has_free_end ? 0 : costs->xi;
    const double hard =
        WALL_STIFFNESS * piece->firmness.walls * work->usual_rate / sm_square(voxel);
    const double lack = sm_excess(costs->d_max - clearance);
    const double danger = sm_excess(costs->r_min + WALL_MARGIN * voxel - clearance);
    return (curve_point){1 + xi * sm_square(lack) + hard * sm_square(danger),
                         -2 * (xi * lack + hard * danger),
                         2 * ((lack > 0 ? xi : 0) + (danger > 0 ? hard : 0))};
}

static inline sm_vec position_at(const sm_form terms[4], double share)
{
    sm_vec sum = terms[3].value;
    for (int power = 2; power >= 0; power--)
        sum = sm_add(terms[power].value, sm_scale(sum, share));
    return sum;
}

/* The derivative by the share. */
static inline sm_vec tangent_at(const sm_form terms[4], double share)
{
    return sm_add(
        terms[1].value,
        sm_scale(sm_add(sm_scale(terms[2].value, 2), sm_scale(terms[3].value, 3 * share)), share));
}

static double share_of(int sample)
{
    return (sample + 0.5) / SM_PIECE_SAMPLES;
}

/* Smooth where the robot is at rest. */
static double length_of(const sm_optimiser *work, sm_vec tangent)
{
    const double least = 0.3 * work->problem->map->model.settings.resolution;
    return sqrt(sm_dot(tangent, tangent) + sm_square(least));
}

static double walls_cost(const sm_optimiser *work, sm_piece_state *piece, const sm_form terms[4])
{
    double cost = 0;
    piece->clearance = INFINITY;
    for (int i = 0; i < SM_PIECE_SAMPLES; i++) {
        const double clearance = sm_terrain_clearance(work->problem->map, &piece->patches[i],
                                                      position_at(terms, share_of(i)));
        piece->clearance = sm_min(piece->clearance, clearance);
        cost += wall_rate(work, piece, clearance).value *
                length_of(work, tangent_at(terms, share_of(i)));
    }
    return cost / SM_PIECE_SAMPLES;
}

/* The curve pulls like a string, with its cost for each metre as tension. Walls push up the slope
 * of the clearance, and a ridge holds the curve to its crest. */
static double add_sample(const sm_optimiser *work, sm_piece_state *piece, const sm_form terms[4],
                         int sample, sm_piece_equations *equations)
{
    const double share = share_of(sample);
    sm_form position = sm_form_plus(&terms[2], share, &terms[3]);
    position = sm_form_plus(&terms[1], share, &position);
    position = sm_form_plus(&terms[0], share, &position);
    sm_form tangent = sm_form_plus(&terms[2], 1.5 * share, &terms[3]);
    tangent = sm_form_plus(&terms[1], 2 * share, &tangent);

    const sm_terrain ground =
        sm_terrain_at(work->problem->map, &piece->patches[sample], position.value);
    const curve_point rate = wall_rate(work, piece, ground.clearance);
    const double length = length_of(work, tangent.value);
    const double tension = rate.value / SM_PIECE_SAMPLES;
    const sm_vec along = sm_scale(tangent.value, 1 / length);
    const sm_stiffness string = sm_stiffness_about(along, 0, tension / length);
    sm_equations_add(equations, &tangent, sm_scale(along, tension), &string);
    if (rate.slope < 0) {
        const double push = -rate.slope * length / SM_PIECE_SAMPLES;
        sm_stiffness wall =
            sm_stiffness_about(ground.slope, rate.bend * length / SM_PIECE_SAMPLES, 0);
        wall.xx += push * ground.bend.x;
        wall.yy += push * ground.bend.y;
        wall.zz += push * ground.bend.z;
        sm_equations_add(equations, &position, sm_scale(ground.slope, -push), &wall);
    }
    return tension * length;
}

static inline double motion_cost(const sm_optimiser *work, const sm_spline *spline, size_t index,
                                 const sm_piece_forms *forms, sm_piece_equations *equations)
{
    const sm_piece_state *piece = &work->pieces.items[index];
    return limits_cost(work, piece, forms, equations) +
           band_cost(work, piece, &forms->control, equations) +
           duration_cost(work, piece, spline->knots.items[index].duration, equations);
}

static double total_cost(sm_optimiser *work, const sm_spline *spline)
{
    double cost = 0;
    for (size_t i = 0; i < work->pieces.count; i++) {
        sm_piece_forms forms;
        sm_spline_values(spline, i, &forms);
        cost += motion_cost(work, spline, i, &forms, NULL) +
                walls_cost(work, &work->pieces.items[i], forms.terms);
    }
    return cost;
}

/* A control point of velocity bears on its own piece and the two beside it. */
static void set_speeds(sm_optimiser *work)
{
    const sm_flight_problem *problem = work->problem;
    const double caution = 0.5 * problem->map->model.settings.resolution;
    double time = 0;
    for (size_t i = 0; i < work->pieces.count; i++) {
        sm_piece_state *piece = &work->pieces.items[i];
        const double clearance = sm_min(sm_min(piece[-(i > 0)].clearance, piece->clearance),
                                        piece[i + 1 < work->pieces.count].clearance);
        const double duration = work->spline.knots.items[i].duration;
        piece->speed =
            sm_max(sm_speed_allowed(&problem->limits, &problem->costs,
                                    clearance - caution * sqrt(sqrt(piece->firmness.limits))),
                   sm_speed_excused(&problem->excuse, time + duration / 2));
        time += duration;
    }
}

static double build_equations(sm_optimiser *work)
{
    double cost = 0;
    set_speeds(work);
    sm_newton_begin(&work->newton, work->pieces.count);
    for (size_t i = 0; i < work->pieces.count; i++) {
        sm_piece_forms forms;
        sm_piece_equations equations = {0};
        sm_spline_forms(&work->spline, i, &forms);
        cost += motion_cost(work, &work->spline, i, &forms, &equations);
        for (int sample = 0; sample < SM_PIECE_SAMPLES; sample++)
            cost += add_sample(work, &work->pieces.items[i], forms.terms, sample, &equations);
        sm_newton_add(&work->newton, i, &equations);
    }
    return cost;
}

static double step_size(const sm_optimiser *work)
{
    const double longest = LONGEST_MOVE * work->problem->map->model.settings.resolution;
    double size = 0;
    for (size_t k = 0; k < work->spline.knots.count; k++)
        size = sm_max(size, sm_max(sm_norm(sm_newton_control_step(&work->newton, k)) / longest,
                                   fabs(sm_newton_span_step(&work->newton, k)) / LARGEST_STRETCH));
    return size;
}

static void try_step(sm_optimiser *work, double share)
{
    for (size_t k = 0; k < work->spline.knots.count; k++) {
        const sm_spline_knot *knot = &work->spline.knots.items[k];
        work->trial.knots.items[k] = (sm_spline_knot){
            sm_add(knot->control, sm_scale(sm_newton_control_step(&work->newton, k), share)),
            knot->duration * exp(share * sm_newton_span_step(&work->newton, k))};
    }
}

/* Gives the share of the cost that a whole step promised. */
static double take_step(sm_optimiser *work)
{
    const double cost = build_equations(work);
    const double voxel = work->problem->map->model.settings.resolution;
    const double unit = work->damping * work->usual_rate;
    const double fall = sm_newton_solve(&work->newton, unit / (5 * voxel), unit * 20 * voxel);
    work->steps += work->pieces.count;
    if (!isfinite(fall))
        return 0;
    double share = 1 / sm_max(1, step_size(work));
    for (int i = 0; i < MAX_HALVINGS; i++, share /= 2) {
        try_step(work, share);
        const double now = total_cost(work, &work->trial);
        if (now < cost - 0.01 * share * fall) {
            const sm_spline better = work->trial;
            work->trial = work->spline;
            work->spline = better;
            work->damping = sm_max(LEAST_DAMPING, work->damping * (share > 0.9   ? 0.4
                                                                   : share > 0.4 ? 1
                                                                                 : 2));
            return fall / cost;
        }
    }
    work->damping *= 10;
    return fall / cost;
}

/* Until a step promises less than the share `enough`. */
static void descend(sm_optimiser *work, int most_steps, double enough)
{
    for (int i = 0; i < most_steps && !sm_is_interrupted(work->problem->interrupt); i++)
        if (take_step(work) < enough)
            return;
}

static void set_prices(sm_optimiser *work)
{
    const sm_flight_problem *problem = work->problem;
    double length = 0;
    double cost = 0;
    double time = 0;
    for (size_t i = 0; i < work->pieces.count; i++) {
        sm_piece_state *piece = &work->pieces.items[i];
        sm_piece_forms forms;
        sm_spline_values(&work->spline, i, &forms);
        *piece = (sm_piece_state){.firmness = {1, 1},
                                  .first_duration = work->spline.knots.items[i].duration};
        walls_cost(work, piece, forms.terms);
        const double own = length_of(work, tangent_at(forms.terms, 0.5));
        length += own;
        cost += own * sm_cost_rate(&problem->costs, sm_max(problem->costs.r_min, piece->clearance));
        time += piece->first_duration;
    }
    work->usual_rate = work->spline.has_free_end ? 1 : cost / length;
    work->time_price = (work->spline.has_free_end ? TIME_WORTH_TO_STOP : TIME_WORTH) *
                       work->usual_rate * length / time;
}

/* The barriers are soft at first, when the steps are long. */
void sm_optimise(sm_optimiser *work, const sm_flight_problem *problem)
{
    static const struct {
        double margin;
        int most_steps;
        double enough;
    } stages[] = {{0.1, 10, 0.01}, {0.04, 4, 0.01}, {0.015, 6, 0.002}};
    assert(sm_spline_piece_count(&work->spline) >= SM_LEAST_SPLINE_PIECES);
    work->problem = problem;
    work->damping = FIRST_DAMPING;
    work->trial.start = work->spline.start;
    work->trial.has_free_end = work->spline.has_free_end;
    SM_RESIZE(work->trial.knots, work->spline.knots.count);
    SM_RESIZE(work->pieces, sm_spline_piece_count(&work->spline));
    set_prices(work);
    for (size_t i = 0; i < SM_COUNT(stages); i++) {
        work->margin = stages[i].margin;
        descend(work, stages[i].most_steps, stages[i].enough);
    }
}

void sm_optimise_again(sm_optimiser *work)
{
    descend(work, 6, 0.0005);
}

void sm_optimiser_free(sm_optimiser *work)
{
    SM_FREE(work->spline.knots);
    SM_FREE(work->trial.knots);
    SM_FREE(work->pieces);
    SM_FREE(work->newton);
}
