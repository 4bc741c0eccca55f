#include "daemon/explore/pilot.h"

#include "daemon/explore/nod.h"
#include "daemon/plan/trajectory/proof.h"

/* Seconds of flight at full speed that a trajectory covers, beyond the time to brake. */
#define HORIZON 10.0
#define LONGEST_PACED 300.0 /* metres */

/* A robot is on the held trajectory if the squares of its errors, in metres, m/s and m/s^2, sum to
 * less than this. */
#define ON_TRAJECTORY 0.02
#define YAW_TOLERANCE 0.3
#define SEARCH_STEP 0.05 /* seconds */

#define NOWHERE ((sm_vec){NAN, NAN, NAN})

static double yaw_between(double a, double b)
{
    return remainder(a - b, 2 * M_PI);
}

/* Yaw counts for little, as a lean disturbs it. It tells the time in a turn on the spot. */
static double mismatch(const sm_motion *robot, sm_motion planned)
{
    return sm_distance_squared(robot->position, planned.position) +
           0.25 * sm_distance_squared(robot->velocity, planned.velocity) +
           0.01 * sm_distance_squared(robot->acceleration, planned.acceleration) +
           1e-6 * sm_square(yaw_between(robot->yaw, planned.yaw));
}

/* How far into the trajectory the robot is, or NaN if it is not on it. This needs no clock, so it
 * holds in simulated time too. */
static double time_on(sm_trajectory held, const sm_motion *robot)
{
    const int steps = (int)sm_min(sm_trajectory_duration(held) / SEARCH_STEP, 1e4) + 1;
    sm_trajectory_cursor cursor = {0};
    double best = 0;
    double least = INFINITY;
    for (int step = 0; step <= steps; step++) {
        const double off = mismatch(robot, sm_trajectory_seek(held, &cursor, step * SEARCH_STEP));
        if (off < least) {
            least = off;
            best = step * SEARCH_STEP;
        }
    }
    for (int halvings = 1; halvings < 24; halvings++)
        for (int side = -1; side <= 1; side += 2) {
            const double time = sm_max(0, best + side * ldexp(SEARCH_STEP, -halvings));
            const double off = mismatch(robot, sm_trajectory_seek(held, &cursor, time));
            if (off < least) {
                least = off;
                best = time;
            }
        }
    const double yaw_error = yaw_between(robot->yaw, sm_trajectory_at(held, best).yaw);
    return least < ON_TRAJECTORY && fabs(yaw_error) < YAW_TOLERANCE ? best : NAN;
}

static void drop_until(sm_pieces *pieces, double time)
{
    size_t flown = 0;
    for (; flown < pieces->count && time > pieces->items[flown].duration - 1e-6; flown++)
        time -= pieces->items[flown].duration;
    pieces->count -= flown;
    memmove(pieces->items, pieces->items + flown, pieces->count * sizeof *pieces->items);
    if (pieces->count)
        pieces->items[0] = sm_piece_after(&pieces->items[0], sm_max(0, time));
}

/* Brings `flight` in line with the pieces. False if they are not safe. */
static bool prove_held(sm_pilot *pilot, const sm_cockpit *cockpit)
{
    sm_flight *flight = &pilot->flight;
    const sm_trajectory held = sm_trajectory_of(&pilot->pieces);
    const sm_path_check check =
        sm_check_trajectory(cockpit->map, cockpit->options->costs, held, 0, NULL).path;
    const sm_peaks peaks = sm_trajectory_peaks(held);
    *flight = (sm_flight){
        .outcome = flight->outcome == SM_FLIGHT_FOLLOWS ? SM_FLIGHT_FOLLOWS : SM_FLIGHT_STOPS,
        .trajectory = held,
        .duration = sm_trajectory_duration(held),
        .length = check.length,
        .risk = check.risk,
        .clearance = check.min_clearance,
        .opening_clearance = check.min_clearance,
        .top_speed = peaks.speed,
        .top_acceleration = peaks.acceleration,
        .top_jerk = peaks.jerk,
        .top_yaw_rate = peaks.yaw_rate,
    };
    return check.is_safe;
}

/* Leaves of the held trajectory what is still ahead of the robot, if it is on it and that is safe.
 * Gives the request for a new one. */
static sm_flight_request catch_up(sm_pilot *pilot, const sm_cockpit *cockpit)
{
    sm_flight_request request = {.limits = cockpit->limits,
                                 .start = cockpit->robot,
                                 .may_escape = true,
                                 .costs = cockpit->options->costs};
    const double time =
        pilot->pieces.count ? time_on(sm_trajectory_of(&pilot->pieces), &cockpit->robot) : NAN;
    if (isnan(time)) {
        pilot->pieces.count = 0;
        return request;
    }
    const sm_motion planned = sm_trajectory_at(sm_trajectory_of(&pilot->pieces), time);
    request.start.yaw = planned.yaw;
    request.start.yaw_rate = planned.yaw_rate;
    drop_until(&pilot->pieces, time);
    const sm_limits *now = &cockpit->limits;
    const sm_limits *then = &pilot->limits;
    if (!pilot->pieces.count || !prove_held(pilot, cockpit) || now->speed < then->speed ||
        now->acceleration < then->acceleration || now->jerk < then->jerk ||
        now->yaw_rate < then->yaw_rate || now->tight_speed != then->tight_speed)
        pilot->pieces.count = 0;
    return request;
}

static void hold(sm_pilot *pilot, const sm_cockpit *cockpit, const sm_flight *flight)
{
    SM_RESIZE(pilot->pieces, flight->trajectory.count);
    memcpy(pilot->pieces.items, flight->trajectory.pieces,
           flight->trajectory.count * sizeof(sm_piece));
    pilot->flight = *flight;
    pilot->flight.trajectory = sm_trajectory_of(&pilot->pieces);
    pilot->limits = cockpit->limits;
    pilot->goal = NOWHERE;
}

/* The smoothed path, as far as its first waypoint beyond `most` metres. Empty if there is none.
 * Goals are chosen for being in reach, so one that the spheres miss lies beyond a gap. */
static void find_path(sm_pilot *pilot, const sm_cockpit *cockpit, sm_vec from, sm_vec to,
                      double most)
{
    sm_plan_options options = *cockpit->options;
    options.spheres_only = false;
    sm_plan plan = sm_planner_plan(cockpit->planner, cockpit->map, from, to, &options);
    pilot->path.count = 0;
    if (plan.status != SM_PLAN_OK)
        return;
    size_t last = 0;
    for (double gone = 0; last + 1 < plan.point_count && gone < most; last++)
        gone += sm_distance(plan.points[last], plan.points[last + 1]);
    for (size_t i = 0; i <= last; i++)
        SM_PUSH(pilot->path, plan.points[i]);
    options.smooth = true;
    plan = sm_planner_plan(cockpit->planner, cockpit->map, from, SM_LAST(pilot->path), &options);
    if (plan.status != SM_PLAN_OK)
        return;
    SM_RESIZE(pilot->path, plan.point_count);
    memcpy(pilot->path.items, plan.points, plan.point_count * sizeof *plan.points);
}

bool sm_pilot_fly_to(sm_pilot *pilot, const sm_cockpit *cockpit, sm_vec goal, double end_yaw)
{
    sm_flight_request request = catch_up(pilot, cockpit);
    const sm_limits *limits = &cockpit->limits;
    if (pilot->pieces.count && sm_distance_squared(pilot->goal, goal) == 0 &&
        !(fabs(pilot->end_yaw - end_yaw) > 0.01) && limits->speed == pilot->limits.speed &&
        pilot->flight.duration < HORIZON / 4)
        return true;
    find_path(pilot, cockpit, cockpit->robot.position, goal,
              limits->speed * (HORIZON + limits->speed / limits->acceleration));
    const bool is_whole = pilot->path.count && sm_distance(SM_LAST(pilot->path), goal) < 1e-6;
    request.has_end_yaw = is_whole && !isnan(end_yaw);
    request.end_yaw = request.has_end_yaw ? end_yaw : 0;
    const sm_flight flight = pilot->path.count
                                 ? sm_generator_follow(cockpit->generator, cockpit->map, &request,
                                                       pilot->path.items, pilot->path.count)
                                 : sm_generator_stop(cockpit->generator, cockpit->map, &request);
    const bool follows = pilot->path.count && flight.outcome == SM_FLIGHT_FOLLOWS;
    /* What is held is proven, so it also beats a new trajectory that must escape. */
    const bool is_proven = flight.outcome != SM_FLIGHT_STOPS_UNSAFE && flight.proven_from == 0;
    if (pilot->pieces.count && !(follows && is_proven))
        return false;
    hold(pilot, cockpit, &flight);
    if (follows && is_whole)
        pilot->goal = goal;
    pilot->end_yaw = end_yaw;
    return follows;
}

void sm_pilot_stop(sm_pilot *pilot, const sm_cockpit *cockpit)
{
    const sm_flight_request request = catch_up(pilot, cockpit);
    const sm_flight flight = sm_generator_stop(cockpit->generator, cockpit->map, &request);
    if (!pilot->pieces.count || flight.outcome != SM_FLIGHT_STOPS_UNSAFE)
        hold(pilot, cockpit, &flight);
}

bool sm_pilot_carry_on(sm_pilot *pilot, const sm_cockpit *cockpit)
{
    catch_up(pilot, cockpit);
    return pilot->pieces.count;
}

bool sm_pilot_nod(sm_pilot *pilot, const sm_cockpit *cockpit, sm_vec aim)
{
    if (!sm_pilot_carry_on(pilot, cockpit))
        sm_pilot_stop(pilot, cockpit);
    const size_t before = pilot->pieces.count;
    const sm_motion rest = sm_trajectory_at(sm_trajectory_of(&pilot->pieces), INFINITY);
    const sm_vec offset = sm_sub(aim, rest.position);
    const double bearing = atan2(offset.y, offset.x);
    const double reach = copysign(SM_NOD_REACH * cockpit->map->model.settings.resolution, offset.z);
    /* A hop the other way tips it as far, but only for a moment. */
    const double hops[] = {reach, -reach, reach / 2, -reach / 2};
    for (size_t i = 0; i < SM_COUNT(hops); i++) {
        sm_nod_append(&pilot->pieces, &rest,
                      (sm_vec){hops[i] * cos(bearing), hops[i] * sin(bearing), 0},
                      &cockpit->limits);
        pilot->goal = NOWHERE;
        pilot->flight.outcome = SM_FLIGHT_FOLLOWS;
        if (prove_held(pilot, cockpit))
            return true;
        pilot->pieces.count = before;
    }
    return false;
}

double sm_pilot_pace(sm_pilot *pilot, const sm_cockpit *cockpit, sm_vec from, sm_vec to)
{
    find_path(pilot, cockpit, from, to, LONGEST_PACED);
    if (!pilot->path.count)
        return NAN;
    const sm_flight_request request = {.limits = cockpit->limits,
                                       .start.position = from,
                                       .any_start_yaw = true,
                                       .may_escape = true,
                                       .costs = cockpit->options->costs};
    const sm_flight flight = sm_generator_follow(cockpit->generator, cockpit->map, &request,
                                                 pilot->path.items, pilot->path.count);
    return flight.outcome == SM_FLIGHT_FOLLOWS && flight.length > 0
               ? flight.duration / flight.length
               : NAN;
}

void sm_pilot_free(sm_pilot *pilot)
{
    SM_FREE(pilot->pieces);
    SM_FREE(pilot->path);
}
