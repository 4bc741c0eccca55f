#include "client/ros2/ways.h"

#include "client/shell/session.h"

static spheremap_plan_options options_of(const sm_node_settings *settings)
{
    spheremap_plan_options options = SPHEREMAP_PLAN_OPTIONS_INIT;
    options.r_min = settings->r_min;
    options.escape = settings->escape;
    options.snap = settings->snap;
    options.max_map_age = settings->max_map_age;
    return options;
}

static bool succeeds(const sm_ways *ways, spheremap_result result, sm_error *why)
{
    return result == SPHEREMAP_DONE || SM_FAIL(why, "%s", spheremap_error(ways->client));
}

static bool take_path(const spheremap_path *path, sm_way *way, sm_error *why)
{
    if (path->status != SPHEREMAP_PATH_OK)
        return SM_FAIL(why, "%s", path->message);
    for (size_t i = 0; i < path->point_count; i++)
        SM_PUSH(way->points, sm_vec_from(path->points[i]));
    way->has_escape = path->escaped;
    way->is_last = true;
    way->status = path->escaped ? "ok, but part of the path is not proven" : "ok";
    return true;
}

bool sm_ways_find(const sm_ways *ways, const sm_order *order, const sm_motion *start, double time,
                  sm_way *way, sm_error *why)
{
    way->began = time;
    const spheremap_plan_options options = options_of(ways->settings);
    spheremap_point goal = sm_point_from(order->goal);
    if (order->kind != SM_ORDER_GOAL) {
        const spheremap_status *status;
        if (!succeeds(ways, spheremap_get_status(ways->client, &status), why))
            return false;
        const bool has_home = status->home;
        goal = has_home ? *status->home : goal;
        spheremap_free(status);
        if (!has_home)
            return SM_FAIL(why, "the daemon knows no home yet");
    }
    const spheremap_paths *paths;
    const bool is_found = succeeds(ways,
                                   spheremap_plan(ways->client, sm_point_from(start->position),
                                                  &goal, 1, &options, &paths),
                                   why) &&
                          take_path(paths->paths[0], way, why);
    spheremap_free(paths);
    return is_found;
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

bool sm_ways_check(const sm_ways *ways, const sm_way *way, sm_vec robot, double time, bool is_flown,
                   sm_error *why)
{
    (void)time, (void)is_flown;
    const spheremap_plan_options options = options_of(ways->settings);
    const size_t leg = leg_at(&way->points, robot);
    SM_ARRAY(spheremap_point) ahead = {0};
    for (size_t i = leg ? leg : way->has_escape; i < way->points.count; i++)
        SM_PUSH(ahead, sm_point_from(way->points.items[i]));
    const spheremap_check *check;
    const bool is_safe =
        succeeds(ways,
                 spheremap_check_path(ways->client, ahead.items, ahead.count, &options, &check),
                 why) &&
        (check->safe || SM_FAIL(why, "%s", check->message));
    spheremap_free(check);
    SM_FREE(ahead);
    return is_safe;
}

void sm_way_free(sm_way *way)
{
    SM_FREE(way->points);
    SM_FREE(way->pieces);
    *way = (sm_way){0};
}
