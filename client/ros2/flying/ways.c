#include "client/ros2/flying/ways.h"

#include <assert.h>

#include "client/c/spheremap_explore.h"
#include "client/shell/session.h"

/* Seconds between the points of a path that is traced from a trajectory. */
#define TRACE_STEP 0.1

static_assert(sizeof(spheremap_piece) == sizeof(sm_piece), "one is copied to the other");

static spheremap_plan_options options_of(const sm_node_settings *settings)
{
    spheremap_plan_options options = SPHEREMAP_PLAN_OPTIONS_INIT;
    options.r_min = settings->r_min;
    options.escape = settings->escape;
    options.snap = settings->snap;
    options.seen_only = settings->seen_only;
    options.max_map_age = settings->max_map_age;
    return options;
}

static bool succeeds(const sm_way_finder *ways, spheremap_result result, sm_error *why)
{
    return result == SPHEREMAP_DONE || SM_FAIL(why, "%s", spheremap_error(ways->client));
}

static spheremap_flight flight_of(const sm_node_settings *settings, const sm_motion *start)
{
    spheremap_flight flight = SPHEREMAP_FLIGHT_INIT;
    flight.max_speed = settings->max_speed;
    flight.max_acceleration = settings->max_acceleration;
    flight.velocity = sm_point_from(start->velocity);
    flight.acceleration = sm_point_from(start->acceleration);
    flight.yaw = start->yaw;
    flight.yaw_rate = start->yaw_rate;
    return flight;
}

static bool take_trajectory(const spheremap_trajectory *trajectory, sm_way *way, sm_error *why)
{
    if (!trajectory)
        return SM_FAIL(why, "the daemon is too old to give trajectories");
    SM_RESIZE(way->pieces, trajectory->piece_count);
    memcpy(way->pieces.items, trajectory->pieces, trajectory->piece_count * sizeof(sm_piece));
    way->proven_from = trajectory->proven_from;
    return trajectory->outcome != SPHEREMAP_STOPS_UNSAFE || SM_FAIL(why, "%s", trajectory->message);
}

static bool take_path(const spheremap_path *path, sm_way *way, sm_error *why)
{
    const bool is_safe = take_trajectory(path->trajectory, way, why);
    if (path->status != SPHEREMAP_PATH_OK)
        return SM_FAIL(why, "%s", path->message);
    for (size_t i = 0; i < path->point_count; i++)
        SM_PUSH(way->points, sm_vec_from(path->points[i]));
    way->has_escape = path->escaped;
    way->is_last = is_safe && path->trajectory->outcome == SPHEREMAP_FOLLOWS;
    way->status = path->escaped ? "ok, but part of the path is not proven" : "ok";
    return is_safe;
}

static bool plan(const sm_way_finder *ways, const sm_order *order, spheremap_point start,
                 const spheremap_plan_options *options, sm_way *way, sm_error *why)
{
    const spheremap_point goal = sm_point_from(order->goal);
    const spheremap_paths *paths;
    const spheremap_result result =
        order->kind == SM_ORDER_HOME
            ? spheremap_plan_home_from(ways->client, &start, options, &paths)
            : spheremap_plan(ways->client, start, &goal, 1, options, &paths);
    const bool is_found = succeeds(ways, result, why) && take_path(paths->paths[0], way, why);
    spheremap_free(paths);
    return is_found;
}

static bool take_decision(const spheremap_decision *decision, sm_way *way, sm_error *why)
{
    if (!take_trajectory(decision->trajectory, way, why))
        return false;
    way->is_last = decision->state == SPHEREMAP_EXPLORED;
    if (way->is_last && decision->reason == SPHEREMAP_FOR_NO_WAY_HOME)
        return SM_FAIL(why, "%s", decision->message);
    way->status = decision->state == SPHEREMAP_EXPLORING ? "exploring" : "returning";
    way->is_traced = true;
    sm_trajectory_cursor cursor = {0};
    for (int i = 0; i <= (int)ceil(decision->trajectory->duration / TRACE_STEP); i++)
        SM_PUSH(
            way->points,
            sm_trajectory_seek(sm_trajectory_of(&way->pieces), &cursor, i * TRACE_STEP).position);
    return true;
}

static bool explore(const sm_way_finder *ways, const sm_order *order, spheremap_point start,
                    const spheremap_plan_options *options, sm_way *way, sm_error *why)
{
    spheremap_mission mission = SPHEREMAP_MISSION_INIT;
    mission.start = &start;
    mission.time_left = sm_max(order->deadline - way->began, 0);
    const spheremap_decision *decision;
    const bool is_found =
        succeeds(ways, spheremap_explore(ways->client, &mission, options, &decision), why) &&
        take_decision(decision, way, why);
    spheremap_free(decision);
    return is_found;
}

bool sm_ways_find(const sm_way_finder *ways, const sm_order *order, const sm_motion *start,
                  double time, sm_way *way, sm_error *why)
{
    assert(order->kind != SM_ORDER_STOP && !way->points.count);
    spheremap_flight flight = flight_of(ways->settings, start);
    flight.end_yaw = order->yaw;
    spheremap_plan_options options = options_of(ways->settings);
    options.flight = &flight;
    way->began = time;
    return (order->kind == SM_ORDER_EXPLORE ? explore : plan)(
        ways, order, sm_point_from(start->position), &options, way, why);
}

/* The path's waypoint that begins the leg nearest to the robot. */
static size_t leg_at(const sm_vecs *points, sm_vec robot)
{
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t i = 0; i + 1 < points->count; i++) {
        const sm_vec leg = sm_sub(points->items[i + 1], points->items[i]);
        const double share = sm_dot(sm_sub(robot, points->items[i]), leg) / sm_dot(leg, leg);
        const double distance = sm_distance(
            robot, sm_lerp(points->items[i], points->items[i + 1], fmin(fmax(share, 0), 1)));
        /* A later leg that passes about as near is still to come. */
        if (distance < least - 0.5) {
            least = distance;
            nearest = i;
        }
    }
    return nearest;
}

/* Takes the check's address, since the call that gives `result` sets it. */
static bool is_safe(const sm_way_finder *ways, spheremap_result result,
                    const spheremap_check **check, sm_error *why)
{
    const bool is =
        succeeds(ways, result, why) && ((*check)->safe || SM_FAIL(why, "%s", (*check)->message));
    spheremap_free(*check);
    return is;
}

static bool check_path(const sm_way_finder *ways, const sm_way *way, sm_vec robot, sm_error *why)
{
    const spheremap_plan_options options = options_of(ways->settings);
    const size_t leg = leg_at(&way->points, robot);
    SM_ARRAY(spheremap_point) ahead = {0};
    for (size_t i = leg ? leg : way->has_escape; i < way->points.count; i++)
        SM_PUSH(ahead, sm_point_from(way->points.items[i]));
    const spheremap_check *check;
    const spheremap_result result =
        spheremap_check_path(ways->client, ahead.items, ahead.count, &options, &check);
    SM_FREE(ahead);
    return is_safe(ways, result, &check, why);
}

static bool check_trajectory(const sm_way_finder *ways, const sm_way *way, double time,
                             sm_error *why)
{
    spheremap_plan_options options = options_of(ways->settings);
    options.from_time = sm_max(time - way->began, way->proven_from);
    const spheremap_check *check;
    return is_safe(ways,
                   spheremap_check_trajectory(ways->client, (const void *)way->pieces.items,
                                              way->pieces.count, &options, &check),
                   &check, why);
}

bool sm_ways_check(const sm_way_finder *ways, const sm_way *way, sm_vec robot, double time,
                   bool is_flown, sm_error *why)
{
    if (way->is_traced)
        return check_trajectory(ways, way, is_flown ? time : way->began, why);
    return check_path(ways, way, robot, why) &&
           (!is_flown || check_trajectory(ways, way, time, why));
}

void sm_way_free(sm_way *way)
{
    SM_FREE(way->points);
    SM_FREE(way->pieces);
    *way = (sm_way){0};
}
