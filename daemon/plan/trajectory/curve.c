#include "daemon/plan/trajectory/curve.h"

#include "daemon/plan/trajectory/straight.h"

#define ROUNDING (1 + 1e-9)
#define FIRMER 4.0
#define PACE_MARGIN 1.002
/* From rest, a spline that passes its limits by no more than this is simply flown more slowly. */
#define MOST_CHEAP_SLOWING 1.01
#define MOST_MENDABLE_SLOWING 1.3

enum {
    MAX_ROUNDS = 5,
    MAX_YIELDING_ROUNDS = 3,
    MAX_DIVISIONS = 2,
};

void sm_curver_begin(sm_curver *curver, const sm_flight_problem *problem)
{
    curver->problem = *problem;
    curver->probe = sm_probe_on(
        problem->map, sm_costs_in_voxels(&problem->costs, problem->map->model.settings.resolution));
    curver->optimiser.steps = 0;
}

void sm_curver_free(sm_curver *curver)
{
    SM_FREE(curver->stations);
    SM_FREE(curver->tight_places);
    sm_optimiser_free(&curver->optimiser);
}

/* A spline lies in the hull of its control points. */
static void hold_to_band(const sm_map *map, sm_spline *spline)
{
    const double voxel = map->model.settings.resolution;
    for (size_t k = 0; k < sm_spline_piece_count(spline) + spline->has_free_end; k++) {
        double *z = &spline->knots.items[k].control.z;
        *z = sm_max(map->band.floor * voxel, sm_min(map->band.ceiling * voxel, *z));
    }
}

/* By how much a piece's time would have to stretch for it to keep the limits. */
static double slowing_for(const sm_curver *curver, const sm_piece *piece, double began,
                          const sm_piece_proof *proof)
{
    const sm_flight_problem *problem = &curver->problem;
    const sm_limits *limits = &problem->limits;
    const sm_peaks peaks = sm_piece_peaks(piece);
    /* Looser than the excuse that the optimiser aims at. */
    const double speed = sm_max(sm_speed_allowed(limits, &problem->costs, proof->clearance),
                                sm_speed_excused(&problem->excuse, began / 2));
    /* The acceleration that it starts with is the piece before's, or the robot's own. */
    const double acceleration = sm_norm(sm_piece_at(piece, piece->duration).acceleration);
    const double slowing =
        sm_max(sm_max(peaks.speed / speed, sqrt(acceleration / limits->acceleration)),
               cbrt(peaks.jerk / limits->jerk));
    return isfinite(peaks.speed) ? slowing : INFINITY;
}

static void hold_to_limits(sm_piece_state *piece, double slowing)
{
    piece->firmness.limits *= FIRMER * FIRMER;
    piece->firmness.pace *= sm_min(slowing, MOST_CHEAP_SLOWING) * PACE_MARGIN;
}

/* Proves each piece, and firms up those that fail, with their neighbours. Gives the slowing that
 * the whole spline needs, and notes its tight places. */
static double judge(sm_curver *curver, sm_leniency leniency)
{
    sm_optimiser *optimiser = &curver->optimiser;
    double most_slowing = 0;
    double time = 0;
    double length = 0;
    curver->tight_places.count = 0;
    hold_to_band(curver->problem.map, &optimiser->spline);
    for (size_t i = 0; i < optimiser->pieces.count; i++) {
        const sm_piece piece = sm_spline_piece(&optimiser->spline, i);
        const sm_piece_proof proof =
            sm_prove_piece(&curver->probe, &piece, curver->problem.costs.r_min);
        const double slowing = slowing_for(curver, &piece, time, &proof);
        const bool is_let_off = length < leniency.length && proof.clearance >= leniency.clearance;
        const bool is_forbidden =
            curver->problem.seen_only && proof.assumed > 0 && !optimiser->spline.has_free_end;
        const bool is_tight =
            is_forbidden || (!(proof.has_room && proof.is_in_band) && !is_let_off);
        sm_piece_state *state = &optimiser->pieces.items[i];
        if (is_tight) {
            SM_PUSH(curver->tight_places, sm_piece_at(&piece, piece.duration / 2).position);
            state->firmness.walls *= state->contacts || !proof.is_in_band ? FIRMER : 1;
            const double needed =
                length < leniency.length ? leniency.clearance : curver->problem.costs.r_min;
            for (size_t near = i - (i > 0); near <= i + 1 && near < optimiser->pieces.count; near++)
                sm_optimiser_look_closely(optimiser, near, needed);
        }
        if (slowing > ROUNDING)
            hold_to_limits(state, slowing);
        if (slowing > ROUNDING && i > 0 &&
            state[-1].firmness.limits < state->firmness.limits / FIRMER)
            hold_to_limits(state - 1, 1);
        most_slowing = sm_max(most_slowing, slowing);
        time += piece.duration;
        length += proof.length;
    }
    return most_slowing;
}

/* Whether the optimiser's spline ends within the limits. From rest it always does. */
static bool refine(sm_curver *curver, sm_leniency leniency)
{
    sm_optimiser *optimiser = &curver->optimiser;
    const bool can_slow = sm_is_at_rest(&optimiser->spline.start);
    sm_optimise(optimiser, &curver->problem);
    double slowing = judge(curver, leniency);
    for (int round = 1; round < MAX_ROUNDS && !sm_is_interrupted(curver->problem.interrupt);
         round++) {
        if (!curver->tight_places.count && slowing <= (can_slow ? MOST_CHEAP_SLOWING : ROUNDING))
            break;
        sm_optimise_again(optimiser);
        slowing = judge(curver, leniency);
    }
    /* Where the two cannot both be kept, the walls yield: no robot can pass its limits. */
    for (int round = 0; round < MAX_YIELDING_ROUNDS && !can_slow && slowing > ROUNDING &&
                        slowing < MOST_MENDABLE_SLOWING;
         round++) {
        SM_EACH (piece, optimiser->pieces)
            piece->firmness.walls /= FIRMER * FIRMER;
        sm_optimise_again(optimiser);
        slowing = judge(curver, leniency);
    }
    if (!can_slow || !isfinite(slowing))
        return slowing <= ROUNDING;
    /* The same curve, and so the same proof. */
    SM_EACH (knot, optimiser->spline.knots)
        knot->duration *= sm_max(1, slowing * ROUNDING);
    return true;
}

static void append_spline(const sm_spline *spline, sm_pieces *out)
{
    for (size_t i = 0; i < sm_spline_piece_count(spline); i++)
        SM_PUSH(*out, sm_spline_piece(spline, i));
}

static size_t nearest_leg(const sm_vec *points, size_t count, sm_vec place)
{
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t leg = 0; leg + 1 < count; leg++) {
        const double away = sm_distance_to_line(points[leg], points[leg + 1], place);
        if (away < least) {
            least = away;
            nearest = leg;
        }
    }
    return nearest;
}

static void fly_legs(const sm_curver *curver, const sm_vec *points, size_t count, sm_pieces *out)
{
    sm_limits limits = curver->problem.limits;
    limits.speed = sm_speed_allowed(&limits, &curver->problem.costs, 0);
    for (size_t leg = 0; leg + 1 < count; leg++)
        sm_fly_straight(points[leg], points[leg + 1], &limits, out);
}

static bool fly(sm_curver *curver, const sm_motion *start, const sm_vec *points, size_t count,
                sm_leniency leniency, int divisions, sm_pieces *out);

static bool fly_round_tight_places(sm_curver *curver, const sm_motion *start, const sm_vec *points,
                                   size_t count, sm_leniency leniency, int divisions,
                                   sm_pieces *out)
{
    bool *is_tight = sm_alloc(count, sizeof(bool));
    SM_EACH (place, curver->tight_places)
        is_tight[nearest_leg(points, count, *place)] = true;
    is_tight[count - 1] = true;
    bool is_flown = true;
    for (size_t first = 0, leg = 0; is_flown && leg < count; leg++) {
        if (!is_tight[leg])
            continue;
        const sm_motion rest = {.position = points[first]};
        is_flown = fly(curver, first ? &rest : start, points + first, leg + 1 - first,
                       first ? (sm_leniency){0} : leniency, divisions + 1, out);
        if (is_flown && leg + 1 < count)
            fly_legs(curver, points + leg, 2, out);
        first = leg + 1;
    }
    free(is_tight);
    return is_flown;
}

static bool fly(sm_curver *curver, const sm_motion *start, const sm_vec *points, size_t count,
                sm_leniency leniency, int divisions, sm_pieces *out)
{
    const double shortest = 0.01 * curver->problem.map->model.settings.resolution;
    const bool is_at_rest = sm_is_at_rest(start);
    const bool is_trivial =
        sm_polyline_length(points, count) < shortest || (is_at_rest && divisions > 0 && count == 2);
    if (!is_trivial && divisions <= MAX_DIVISIONS &&
        !sm_is_interrupted(curver->problem.interrupt)) {
        sm_guess_along(&curver->stations, &curver->problem, start, points, count,
                       &curver->optimiser.spline);
        const bool keeps_limits = refine(curver, leniency);
        if (keeps_limits && !curver->tight_places.count) {
            append_spline(&curver->optimiser.spline, out);
            return true;
        }
        if (keeps_limits)
            return fly_round_tight_places(curver, start, points, count, leniency, divisions, out);
    }
    if (is_at_rest)
        fly_legs(curver, points, count, out);
    return is_at_rest;
}

bool sm_curve_along(sm_curver *curver, const sm_motion *start, const sm_vec *points, size_t count,
                    sm_leniency leniency, sm_pieces *out)
{
    return fly(curver, start, points, count, leniency, 0, out);
}

bool sm_curve_to_rest(sm_curver *curver, sm_trajectory brake, sm_vec aside, sm_pieces *out)
{
    sm_guess_stop(brake, aside, &curver->optimiser.spline);
    if (!refine(curver, (sm_leniency){0}))
        return false;
    append_spline(&curver->optimiser.spline, out);
    return true;
}
