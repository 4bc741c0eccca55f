#include "daemon/plan/trajectory/generator.h"

#include <assert.h>

#include "daemon/map/voxels/line.h"
#include "daemon/plan/nearest.h"
#include "daemon/plan/trajectory/curve.h"
#include "daemon/plan/trajectory/straight.h"
#include "daemon/plan/trajectory/yaw.h"

/* Seconds, for a robot that has nowhere to go. */
#define HOVER 0.1
/* In voxels. An escape may lose this much of the room that it starts with, and the least of this
 * beyond what its best stop would lose. */
#define MOST_LOSS 1.0
#define LEAST_LOSS 0.1
/* In voxels under r_min. Nearer a wall than this, the field may have no slope to climb. */
#define DEEP 1.0
/* The cosine of the widest angle between velocity and path that is joined with no braking first. */
#define HEADS_ALONG 0.3

enum {
    TRACE_LEGS = 8,
    REJOIN_TRIES = 4,
};

/* What is proven of some pieces, and of the opening that is not. */
typedef struct {
    double duration, length, risk, assumed;
    double proven_from, opening_length;
    double clearance, opening_clearance;
    bool is_safe;
} verdict;

struct sm_generator {
    const sm_flight_request *request;
    sm_curver curver;
    double voxel, r_min;
    sm_pieces brake, stop, pieces;
    verdict stopping; /* of `stop` */
    sm_polyline rejoin, way;
};

sm_generator *sm_generator_create(void)
{
    return SM_NEW(sm_generator);
}

void sm_generator_destroy(sm_generator *generator)
{
    sm_curver_free(&generator->curver);
    SM_FREE(generator->brake);
    SM_FREE(generator->stop);
    SM_FREE(generator->pieces);
    SM_FREE(generator->rejoin);
    SM_FREE(generator->way);
    free(generator);
}

static verdict prove(sm_generator *generator, const sm_pieces *pieces)
{
    verdict all = {.clearance = INFINITY, .opening_clearance = INFINITY, .is_safe = true};
    SM_EACH (piece, *pieces) {
        const sm_piece_proof proof =
            sm_prove_piece(&generator->curver.probe, piece, generator->r_min);
        all.duration += piece->duration;
        all.length += proof.length;
        all.risk += proof.risk;
        all.assumed += proof.assumed;
        all.clearance = sm_min(all.clearance, proof.clearance);
        if (proof.has_room && proof.is_in_band)
            continue;
        all.is_safe = false;
        all.proven_from = all.duration;
        all.opening_length = all.length - proof.length;
        all.opening_clearance = sm_min(all.opening_clearance, all.clearance);
        all.clearance = INFINITY;
    }
    return all;
}

static double least_clearance(const verdict *proven)
{
    return sm_min(proven->clearance, proven->opening_clearance);
}

static void copy_pieces(const sm_pieces *from, sm_pieces *to)
{
    to->count = 0;
    SM_EACH (piece, *from)
        SM_PUSH(*to, *piece);
}

/* The start is too fast if even the hardest braking passes the limit that holds there. Gives what
 * is proven of the start's own place. */
static verdict begin(sm_generator *generator, const sm_map *map, const sm_flight_request *request)
{
    const sm_limits *limits = &request->limits;
    assert(limits->speed > 0 && limits->acceleration > 0 && limits->jerk > 0 &&
           limits->yaw_rate > 0);
    const sm_flight_problem problem = {.map = map,
                                       .costs = request->costs ? *request->costs
                                                               : map->model.settings.costs,
                                       .limits = *limits,
                                       .interrupt = request->interrupt,
                                       .seen_only = request->seen_only};
    generator->request = request;
    generator->voxel = map->model.settings.resolution;
    generator->r_min = problem.costs.r_min;
    sm_curver_begin(&generator->curver, &problem);
    generator->pieces.count = generator->brake.count = 0;
    sm_hover(request->start.position, HOVER, &generator->pieces);
    const verdict place = prove(generator, &generator->pieces);
    sm_brake(&request->start, limits, &generator->brake);
    if (!generator->brake.count)
        copy_pieces(&generator->pieces, &generator->brake);

    const double forced = sm_trajectory_peaks(sm_trajectory_of(&generator->brake)).speed;
    if (forced > (1 + 1e-9) * sm_speed_allowed(limits, &problem.costs, least_clearance(&place)))
        generator->curver.problem.excuse = (sm_excuse){
            forced <= limits->speed ? sm_min(1.02 * forced, limits->speed) : 1.02 * forced,
            generator->brake.items[0].duration, 0.8 * limits->acceleration};
    return place;
}

/* A stop with no room at all hits something, and should do so as slowly as it can. */
static bool is_better_stop(const sm_generator *generator, const verdict *other)
{
    return other->is_safe || least_clearance(other) > least_clearance(&generator->stopping) +
                                                          LEAST_LOSS * generator->voxel;
}

static void find_stop(sm_generator *generator)
{
    copy_pieces(&generator->brake, &generator->stop);
    generator->stopping = prove(generator, &generator->stop);
    const sm_vec ahead =
        sm_sub(sm_end_of(&generator->brake).position, generator->request->start.position);
    const double reach = sm_norm(ahead);
    if (reach < LEAST_LOSS * generator->voxel)
        return;
    const sm_vec axis = fabs(ahead.z) < 0.9 * reach ? (sm_vec){0, 0, 1} : (sm_vec){1, 0, 0};
    const sm_vec across = sm_cross(ahead, axis);
    const sm_vec side = sm_scale(across, 0.4 * reach / sm_norm(across));
    const sm_vec over = sm_scale(sm_cross(side, ahead), 1 / reach);
    const sm_vec swerves[] = {{0}, side, sm_scale(side, -1), over, sm_scale(over, -1)};
    /* Near a wall from the start, no swerve can be safe, and the first does what can be done. */
    const size_t count = sm_clearance_at(generator->curver.problem.map,
                                         generator->request->start.position) < generator->r_min
                             ? 1
                             : SM_COUNT(swerves);
    for (size_t i = 0; i < count && !generator->stopping.is_safe; i++) {
        generator->pieces.count = 0;
        if (!sm_curve_to_rest(&generator->curver, sm_trajectory_of(&generator->brake), swerves[i],
                              &generator->pieces))
            continue;
        const verdict swerving = prove(generator, &generator->pieces);
        if (is_better_stop(generator, &swerving)) {
            copy_pieces(&generator->pieces, &generator->stop);
            generator->stopping = swerving;
        }
    }
}

typedef struct {
    const sm_vec *points;
    size_t count;
} route;

/* The place this far along a path, and in `next` the first waypoint after it. */
static sm_vec place_along(route path, double distance, size_t *next)
{
    for (*next = 1; *next < path.count; ++*next) {
        const double leg = sm_distance(path.points[*next - 1], path.points[*next]);
        if (distance < leg)
            return sm_lerp(path.points[*next - 1], path.points[*next], distance / leg);
        distance -= leg;
    }
    return path.points[path.count - 1];
}

static sm_vec place_on_stop(const sm_generator *generator, int step)
{
    /* Closer together in time where the robot is fast. */
    const double share = 1 - sqrt(1 - (double)step / TRACE_LEGS);
    return sm_trajectory_at(sm_trajectory_of(&generator->stop),
                            share * generator->stopping.duration)
        .position;
}

static bool is_clear(const sm_generator *generator, sm_vec from, sm_vec to, double clearance)
{
    const sm_map *map = generator->curver.problem.map;
    const sm_vec a = sm_in_voxels(map, from);
    const sm_vec b = sm_in_voxels(map, to);
    const double needed = clearance / generator->voxel;
    return needed > 0 && sm_is_on_grid(a) && sm_is_on_grid(b) &&
           sm_line_clearance(map, SM_SOLID, a, b, needed) >= needed;
}

/* The way from the end of the stop to the end of the path: straight to a place on the path if one
 * is in reach, and else back the way that it came. */
static void find_rejoin(sm_generator *generator, route path, double clearance)
{
    sm_polyline *way = &generator->rejoin;
    const double reach = generator->stopping.length + 2 * generator->r_min;
    size_t next = 1;
    way->count = 0;
    SM_PUSH(*way, sm_end_of(&generator->stop).position);
    for (int i = REJOIN_TRIES; i >= 0 && way->count == 1; i--) {
        const sm_vec place = place_along(path, reach * i / REJOIN_TRIES, &next);
        if (is_clear(generator, way->items[0], place, clearance))
            SM_PUSH(*way, place);
    }
    if (way->count == 1)
        for (int step = generator->stopping.length < generator->voxel ? 0 : TRACE_LEGS - 1;
             step >= 0; step--)
            SM_PUSH(*way, place_on_stop(generator, step));
    for (; next < path.count; next++)
        SM_PUSH(*way, path.points[next]);
}

static bool is_acceptable(sm_generator *generator, sm_leniency leniency, verdict *proven)
{
    if (!generator->pieces.count)
        sm_hover(generator->request->start.position, HOVER, &generator->pieces);
    *proven = prove(generator, &generator->pieces);
    if (generator->request->seen_only && proven->assumed > 0)
        return false;
    return proven->is_safe || (proven->opening_length < leniency.length &&
                               proven->opening_clearance >= leniency.clearance);
}

static bool join(sm_generator *generator, route way, sm_leniency leniency, verdict *proven)
{
    generator->pieces.count = 0;
    return sm_curve_along(&generator->curver, &generator->request->start, way.points, way.count,
                          leniency, &generator->pieces) &&
           is_acceptable(generator, leniency, proven);
}

static bool heads_along(const sm_generator *generator, route path)
{
    const sm_motion *start = &generator->request->start;
    const sm_vec braked = sm_sub(sm_end_of(&generator->brake).position, start->position);
    const double reach = sm_norm(braked);
    size_t next;
    const sm_vec ahead = sm_sub(place_along(path, reach, &next), start->position);
    if (sm_polyline_length(path.points, path.count) < reach)
        return false;
    return reach < generator->r_min / 2 ||
           sm_dot(ahead, braked) >= HEADS_ALONG * reach * sm_norm(ahead);
}

/* Begins as the stop does, and bends back to the path without coming to rest. */
static bool swing_round(sm_generator *generator, sm_leniency leniency, verdict *proven)
{
    if (sm_is_at_rest(&generator->request->start))
        return false;
    generator->way.count = 0;
    for (int step = 0; step < TRACE_LEGS; step++)
        SM_PUSH(generator->way, place_on_stop(generator, step));
    SM_EACH (point, generator->rejoin)
        SM_PUSH(generator->way, *point);
    return join(generator, (route){generator->way.items, generator->way.count}, leniency, proven);
}

/* Flies straight for as long as it lacks room. */
static bool stop_and_go(sm_generator *generator, sm_leniency leniency, verdict *proven)
{
    const sm_flight_problem *problem = &generator->curver.problem;
    const sm_polyline *way = &generator->rejoin;
    sm_limits slow = problem->limits;
    slow.speed = sm_speed_allowed(&slow, &problem->costs, 0);
    generator->pieces.count = 0;
    if (!sm_is_at_rest(&generator->request->start))
        copy_pieces(&generator->stop, &generator->pieces);
    size_t first = 0;
    for (; leniency.length > 0 && first + 1 < way->count &&
           !sm_check_path(problem->map, &problem->costs, &way->items[first], 1, NULL).is_safe;
         first++)
        sm_fly_straight(way->items[first], way->items[first + 1], &slow, &generator->pieces);
    generator->curver.problem.excuse = (sm_excuse){0};
    sm_curve_along(&generator->curver, &(sm_motion){.position = way->items[first]},
                   way->items + first, way->count - first, (sm_leniency){0}, &generator->pieces);
    return is_acceptable(generator, leniency, proven);
}

/* For a start whose best stop is safe. */
static bool turn_back(sm_generator *generator, route path, verdict *proven)
{
    const sm_leniency none = {0};
    find_rejoin(generator, path, generator->r_min);
    return swing_round(generator, none, proven) ||
           (!heads_along(generator, path) && join(generator, path, none, proven)) ||
           stop_and_go(generator, none, proven);
}

/* For a start whose best stop is not. It may lose little more room than that stop would. */
static bool escape(sm_generator *generator, route path, double room, verdict *proven)
{
    const double voxel = generator->voxel;
    const double kept = sm_min(least_clearance(&generator->stopping), generator->r_min);
    if (kept < sm_min(room, generator->r_min) - MOST_LOSS * voxel ||
        (kept == 0 && generator->stopping.length > voxel))
        return false;
    const double first_leg = path.count > 1 && room < generator->r_min + voxel
                                 ? sm_distance(path.points[0], path.points[1])
                                 : 0;
    const double way_out = sm_min(first_leg, SM_MAX_NEAREST_RADIUS * voxel);
    sm_leniency leniency = {3 * generator->stopping.length + way_out + 2 * generator->r_min,
                            kept - LEAST_LOSS * voxel};
    find_rejoin(generator, path, leniency.clearance);
    if (kept >= generator->r_min - DEEP * voxel && kept > 0 &&
        ((heads_along(generator, path) && join(generator, path, leniency, proven)) ||
         swing_round(generator, leniency, proven)))
        return true;
    /* As much as the planner's escape keeps. */
    leniency.clearance = kept / 2 - LEAST_LOSS * voxel;
    return stop_and_go(generator, leniency, proven);
}

static sm_flight finish(sm_generator *generator, sm_flight_outcome outcome, const verdict *proven)
{
    sm_flight_request request = *generator->request;
    if (outcome != SM_FLIGHT_FOLLOWS) {
        request.keeps_yaw = true;
        request.has_end_yaw = false;
    }
    sm_steer_yaw(&request, &generator->pieces);
    const sm_trajectory trajectory = sm_trajectory_of(&generator->pieces);
    const sm_peaks top = sm_trajectory_peaks(trajectory);
    return (sm_flight){
        .outcome = outcome,
        .trajectory = trajectory,
        .duration = sm_trajectory_duration(trajectory),
        .length = proven->length,
        .risk = proven->risk,
        .proven_from = proven->proven_from,
        .clearance = isinf(proven->clearance) ? proven->opening_clearance : proven->clearance,
        .opening_clearance = proven->is_safe ? proven->clearance : proven->opening_clearance,
        .top_speed = top.speed,
        .top_acceleration = top.acceleration,
        .top_jerk = top.jerk,
        .top_yaw_rate = top.yaw_rate,
        .steps = generator->curver.optimiser.steps};
}

static sm_flight finish_with_stop(sm_generator *generator)
{
    copy_pieces(&generator->stop, &generator->pieces);
    return finish(generator, generator->stopping.is_safe ? SM_FLIGHT_STOPS : SM_FLIGHT_STOPS_UNSAFE,
                  &generator->stopping);
}

sm_flight sm_generator_follow(sm_generator *generator, const sm_map *map,
                              const sm_flight_request *request, const sm_vec *points, size_t count)
{
    assert(count > 0);
    const route path = {points, count};
    const verdict place = begin(generator, map, request);
    verdict proven;
    if (place.is_safe && heads_along(generator, path) &&
        join(generator, path, (sm_leniency){0}, &proven))
        return finish(generator, SM_FLIGHT_FOLLOWS, &proven);
    find_stop(generator);
    const bool follows =
        generator->stopping.is_safe
            ? turn_back(generator, path, &proven)
            : request->may_escape && escape(generator, path, least_clearance(&place), &proven);
    return follows ? finish(generator, SM_FLIGHT_FOLLOWS, &proven) : finish_with_stop(generator);
}

sm_flight sm_generator_stop(sm_generator *generator, const sm_map *map,
                            const sm_flight_request *request)
{
    begin(generator, map, request);
    find_stop(generator);
    return finish_with_stop(generator);
}
