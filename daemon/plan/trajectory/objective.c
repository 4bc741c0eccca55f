#include "daemon/plan/trajectory/objective.h"

/* A hundredth of the time is worth this many hundredths of the path's cost. */
#define TIME_WORTH 0.7
#define TIME_WORTH_TO_STOP 4.0
/* In voxels: walls push from this far beyond r_min, their cubes from this far, and a band's edge
 * from this far in. */
#define WALL_MARGIN 0.75
#define CONTACT_MARGIN 0.06
#define BAND_MARGIN 0.1
/* For each square voxel that a sample is too near. */
#define WALL_STIFFNESS 2.0
#define CONTACT_STIFFNESS 100.0
#define BAND_STIFFNESS 50.0
/* In seconds. */
#define SHORTEST_PIECE 0.01
#define SHORT_STIFFNESS 4.0
/* These keep knots from sliding along the curve, to where the limits are slack or so that samples
 * straddle a tight place. */
#define SPACING_STIFFNESS 0.03
#define CLOSE_SPACING_STIFFNESS 1.0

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

static double limit_cost(const sm_form *form, double limit, double weight, double knee,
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

static double limits_cost(const sm_objective *work, const sm_piece_state *piece,
                          const sm_piece_forms *forms, sm_piece_equations *equations)
{
    const sm_limits *limits = &work->problem->limits;
    const double firmer = sqrt(piece->firmness.limits);
    const double weight = work->margin * work->time_price * piece->first_duration * firmer;
    /* The higher the derivative, the less it gains to ride its limit. */
    const double gap = work->margin / 2 / sqrt(firmer);
    const double share = 1 / piece->firmness.pace;
    return limit_cost(&forms->velocity, share * piece->speed, weight, 1 - gap, equations) +
           limit_cost(&forms->acceleration, sm_square(share) * limits->acceleration, weight,
                      1 - 2 * gap, equations) +
           limit_cost(&forms->jerk, share * sm_square(share) * limits->jerk, weight, 1 - 3 * gap,
                      equations);
}

static double duration_cost(const sm_objective *work, const sm_piece_state *piece, double duration,
                            sm_piece_equations *equations)
{
    const double unit = work->time_price * piece->first_duration;
    const double spacing = piece->contacts ? CLOSE_SPACING_STIFFNESS : SPACING_STIFFNESS;
    const double drift = log(duration / piece->first_duration);
    const double lack = duration < SHORTEST_PIECE ? log(SHORTEST_PIECE / duration) : 0;
    const double time = work->time_price * duration;
    if (equations) {
        equations->span_slope[2] += time + 2 * unit * (spacing * drift - SHORT_STIFFNESS * lack);
        equations->spans[2][2] += time + 2 * unit * (spacing + (lack > 0 ? SHORT_STIFFNESS : 0));
    }
    return time + unit * (spacing * sm_square(drift) + SHORT_STIFFNESS * sm_square(lack));
}

static double band_cost(const sm_objective *work, const sm_piece_state *piece,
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

/* The cost of a metre, by clearance. */
static curve_point wall_rate(const sm_objective *work, double clearance)
{
    const sm_costs *costs = &work->problem->costs;
    const double voxel = work->problem->map->model.settings.resolution;
    const double xi = work->is_stop ? 0 : costs->xi;
    const double hard = WALL_STIFFNESS * work->usual_rate / sm_square(voxel);
    const double lack = sm_excess(costs->d_max - clearance);
    const double danger = sm_excess(costs->r_min + WALL_MARGIN * voxel - clearance);
    return (curve_point){1 + xi * sm_square(lack) + hard * sm_square(danger),
                         -2 * (xi * lack + hard * danger),
                         2 * ((lack > 0 ? xi : 0) + (danger > 0 ? hard : 0))};
}

static sm_vec position_at(const sm_form terms[4], double share)
{
    sm_vec sum = terms[3].value;
    for (int power = 2; power >= 0; power--)
        sum = sm_add(terms[power].value, sm_scale(sum, share));
    return sum;
}

static sm_form position_form(const sm_form terms[4], double share)
{
    sm_form sum = terms[3];
    for (int power = 2; power >= 0; power--)
        sum = sm_form_plus(&terms[power], share, &sum);
    return sum;
}

/* The derivative by the share. */
static sm_vec tangent_at(const sm_form terms[4], double share)
{
    return sm_add(
        terms[1].value,
        sm_scale(sm_add(sm_scale(terms[2].value, 2), sm_scale(terms[3].value, 3 * share)), share));
}

static double share_of(int sample)
{
    return (sample + 0.5) / SM_PIECE_SAMPLES;
}

/* Smooth where the robot is at rest. The end of a stop, which has next to no length, must still
 * feel the walls. */
static double length_of(const sm_objective *work, sm_vec tangent)
{
    const double least = (work->is_stop ? 3 : 0.3) * work->problem->map->model.settings.resolution;
    return sqrt(sm_dot(tangent, tangent) + sm_square(least));
}

static double walls_cost(const sm_objective *work, sm_piece_state *piece, const sm_form terms[4])
{
    double cost = 0;
    piece->clearance = INFINITY;
    for (int i = 0; i < SM_PIECE_SAMPLES; i++) {
        const double clearance = sm_terrain_clearance(work->problem->map, &piece->patches[i],
                                                      position_at(terms, share_of(i)));
        piece->clearance = sm_min(piece->clearance, clearance);
        cost += wall_rate(work, clearance).value * length_of(work, tangent_at(terms, share_of(i)));
    }
    return cost / SM_PIECE_SAMPLES;
}

/* The curve pulls like a string, with its cost for each metre as tension. Walls push up the slope
 * of the clearance, and a ridge holds the curve to its crest. */
static double add_sample(const sm_objective *work, sm_piece_state *piece, const sm_form terms[4],
                         int sample, sm_piece_equations *equations)
{
    const double share = share_of(sample);
    const sm_form position = position_form(terms, share);
    sm_form tangent = sm_form_plus(&terms[2], 1.5 * share, &terms[3]);
    tangent = sm_form_plus(&terms[1], 2 * share, &tangent);

    const sm_terrain ground =
        sm_terrain_at(work->problem->map, &piece->patches[sample], position.value);
    const curve_point rate = wall_rate(work, ground.clearance);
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

static double contacts_cost(const sm_objective *work, sm_piece_state *piece, const sm_form terms[4],
                            sm_piece_equations *equations)
{
    const sm_map *map = work->problem->map;
    const double voxel = map->model.settings.resolution;
    const double weight = CONTACT_STIFFNESS * piece->firmness.walls * work->usual_rate * voxel;
    double cost = 0;
    for (int i = 0; piece->contacts && i < SM_CLOSE_SAMPLES; i++) {
        const double share = (i + 0.5) / SM_CLOSE_SAMPLES;
        const sm_pressure pressure = sm_contacts_press(map, &piece->contacts[i],
                                                       sm_in_voxels(map, position_at(terms, share)),
                                                       piece->radius / voxel + CONTACT_MARGIN);
        cost += weight * pressure.value;
        if (!equations || pressure.value == 0)
            continue;
        const sm_form position = position_form(terms, share);
        sm_stiffness stiffness = {0};
        sm_stiffness_add(&stiffness, &pressure.stiffness, weight / sm_square(voxel));
        sm_equations_add(equations, &position, sm_scale(pressure.slope, weight / voxel),
                         &stiffness);
    }
    return cost;
}

/* `equations` may be NULL, here and above. */
static double bounds_cost(const sm_objective *work, sm_piece_state *piece, double duration,
                          const sm_piece_forms *forms, sm_piece_equations *equations)
{
    return limits_cost(work, piece, forms, equations) +
           band_cost(work, piece, &forms->control, equations) +
           duration_cost(work, piece, duration, equations) +
           contacts_cost(work, piece, forms->terms, equations);
}

double sm_objective_value(const sm_objective *objective, sm_piece_state *piece,
                          const sm_spline *spline, size_t index)
{
    sm_piece_forms forms;
    sm_spline_values(spline, index, &forms);
    return bounds_cost(objective, piece, spline->knots.items[index].duration, &forms, NULL) +
           walls_cost(objective, piece, forms.terms);
}

double sm_objective_expand(const sm_objective *objective, sm_piece_state *piece,
                           const sm_spline *spline, size_t index, sm_piece_equations *equations)
{
    sm_piece_forms forms;
    sm_spline_forms(spline, index, &forms);
    double cost =
        bounds_cost(objective, piece, spline->knots.items[index].duration, &forms, equations);
    for (int sample = 0; sample < SM_PIECE_SAMPLES; sample++)
        cost += add_sample(objective, piece, forms.terms, sample, equations);
    return cost;
}

void sm_objective_begin(sm_objective *objective, const sm_flight_problem *problem,
                        const sm_spline *spline, sm_piece_state *pieces)
{
    *objective = (sm_objective){.problem = problem, .is_stop = spline->has_free_end};
    double length = 0;
    double cost = 0;
    double time = 0;
    for (size_t i = 0; i < sm_spline_piece_count(spline); i++) {
        sm_piece_forms forms;
        sm_spline_values(spline, i, &forms);
        pieces[i] = (sm_piece_state){.firmness = {1, 1, 1},
                                     .first_duration = spline->knots.items[i].duration};
        walls_cost(objective, &pieces[i], forms.terms);
        const double own = length_of(objective, tangent_at(forms.terms, 0.5));
        length += own;
        cost +=
            own * sm_cost_rate(&problem->costs, sm_max(problem->costs.r_min, pieces[i].clearance));
        time += pieces[i].first_duration;
    }
    objective->usual_rate = objective->is_stop ? 1 : cost / length;
    objective->time_price = (objective->is_stop ? TIME_WORTH_TO_STOP : TIME_WORTH) *
                            objective->usual_rate * length / time;
}
