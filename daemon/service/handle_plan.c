#include "common/clock.h"
#include "daemon/service/handlers.h"

static sm_costs costs_of(const pb_costs *given, const sm_map *map)
{
    sm_costs costs = map->model.settings.costs;
    if (given && given->r_min_given_case)
        costs.r_min = given->r_min;
    if (given && given->d_max_given_case)
        costs.d_max = given->d_max;
    if (given && given->xi_given_case)
        costs.xi = given->xi;
    return costs;
}

bool sm_plan_is_slow(const sm_call *call)
{
    const pb_plan_request *request = call->request->plan;
    const sm_map *map = sm_call_map(call);
    if (!map)
        return false;
    const sm_costs costs = costs_of(request->costs, map);
    return request->n_goals > 4 || request->full_graph || request->smooth ||
           !sm_costs_equal(&costs, &map->model.settings.costs);
}

static void explain_end(sm_error *why, const char *name, sm_vec at, const char *problem,
                        const pb_path *path)
{
    /* Rounded down, so that a refused point never seems to have enough. */
    sm_error_set(why,
                 "the %s (%.10g, %.10g, %.10g) is %s: its clearance is %.3f m, and %g m is needed",
                 name, at.x, at.y, at.z, problem, floor(path->clearance_found * 1000 + 1e-6) / 1000,
                 path->clearance_needed);
}

static char *explain(sm_call *call, const pb_path *path, sm_plan_status status, sm_vec start,
                     sm_vec goal)
{
    static const char *const problems[] = {"in an occupied voxel", "in unknown space",
                                           "too near a wall or unknown space"};
    sm_error why;
    if (status >= SM_PLAN_GOAL_OCCUPIED)
        explain_end(&why, "goal", goal, problems[status - SM_PLAN_GOAL_OCCUPIED], path);
    else if (status >= SM_PLAN_START_OCCUPIED)
        explain_end(&why, "start", start, problems[status - SM_PLAN_START_OCCUPIED], path);
    else if (status == SM_PLAN_UNREACHABLE)
        sm_error_set(&why,
                     "no path that keeps %g m from walls and unknown space joins the start to the "
                     "goal, %.1f m away",
                     path->clearance_needed, sm_distance(start, goal));
    else if (sm_call_map(call))
        sm_error_set(&why, "the map is empty: no voxel is known");
    else
        sm_error_set(&why, "the map is still loading (%.0f%% done)", 100 * call->view.progress);
    return sm_arena_text(&call->arena, why.text);
}

static pb_path *plan_one(sm_call *call, sm_vec start, sm_vec goal, const sm_plan_options *options)
{
    _Static_assert(SM_PLAN_GOAL_TOO_TIGHT + 1 == PB(PATH__STATUS__GOAL_TOO_TIGHT),
                   "the planner's statuses stand in the protocol's order");
    const sm_map *map = sm_call_map(call);
    const double began = sm_now();
    const sm_plan plan = map ? sm_planner_plan(call->planner, map, sm_call_to_grid(call, start),
                                               sm_call_to_grid(call, goal), options)
                             : (sm_plan){.status = SM_PLAN_NO_MAP};
    const double took = sm_now() - began;

    pb_path *path = PB_NEW(&call->arena, path);
    path->status = (pb_path_status)(plan.status + 1);
    path->plan_us = took * 1e6;
    if (plan.status != SM_PLAN_OK) {
        path->clearance_found = plan.clearance;
        path->clearance_needed = options->costs->r_min;
        path->message = explain(call, path, plan.status, start, goal);
        return path;
    }
    sm_vec *points = SM_ARENA_ARRAY(&call->arena, sm_vec, plan.point_count);
    for (size_t i = 0; i < plan.point_count; i++)
        points[i] = sm_call_from_grid(call, plan.points[i]);
    points[0] = start;
    points[plan.point_count - 1] = goal;
    path->points = &points->x;
    path->n_points = 3 * plan.point_count;
    path->length = plan.length;
    path->risk = plan.risk;
    path->cost = plan.cost;
    path->min_clearance = plan.clearance;
    return path;
}

/* NULL if the map is fresh enough, or has yet to load. */
static pb_path *stale_path(sm_call *call)
{
    const double limit = call->request->max_map_age;
    if (limit == 0 || call->reply->map_age <= limit || !sm_call_map(call))
        return NULL;
    sm_error why;
    if (isinf(call->reply->map_age))
        sm_error_set(&why, "no scan or patch has come, and the map may be at most %g s old", limit);
    else
        sm_error_set(&why,
                     "the map's newest input is %.2f s old, and at most %g s is allowed; has the "
                     "sensor stopped?",
                     call->reply->map_age, limit);
    pb_path *path = PB_NEW(&call->arena, path);
    path->status = PB(PATH__STATUS__STALE_MAP);
    path->message = sm_arena_text(&call->arena, why.text);
    return path;
}

static sm_vec *read_goals(sm_call *call, const pb_plan_request *request)
{
    if (request->n_goals == 0 || request->n_goals > SM_MAX_GOALS) {
        sm_call_refuse(call, request->n_goals ? PB(ERROR__CODE__TOO_LARGE) : SM_INVALID,
                       "the request has %zu goals; it must have from 1 to %d", request->n_goals,
                       SM_MAX_GOALS);
        return NULL;
    }
    sm_vec *goals = SM_ARENA_ARRAY(&call->arena, sm_vec, request->n_goals);
    for (size_t i = 0; i < request->n_goals; i++)
        if (!sm_call_read_point(call, request->goals[i], "a goal", &goals[i]))
            return NULL;
    return goals;
}

void sm_handle_plan(sm_call *call)
{
    const pb_plan_request *request = call->request->plan;
    const sm_map *map = sm_call_map(call);
    const sm_costs costs = map ? costs_of(request->costs, map) : (sm_costs){0};
    sm_error error;
    if (map && !sm_model_allows(&map->model, &costs, &error)) {
        sm_call_refuse(call, SM_INVALID, "%s", error.text);
        return;
    }
    if (map && !sm_call_find_frame(call))
        return;
    sm_vec start;
    const sm_vec *goals = sm_call_read_point(call, request->start, "the start", &start)
                              ? read_goals(call, request)
                              : NULL;
    if (!goals)
        return;

    const sm_plan_options options = {request->full_graph, request->smooth, &costs};
    pb_path *stale = stale_path(call);
    pb_plan_reply *reply = SM_REPLY(call, plan, PLAN, plan_reply);
    reply->paths = SM_ARENA_ARRAY(&call->arena, pb_path *, request->n_goals);
    for (; reply->n_paths < request->n_goals; reply->n_paths++) {
        if (*call->stopping) {
            sm_call_refuse(call, PB(ERROR__CODE__BUSY), "the daemon is stopping");
            return;
        }
        reply->paths[reply->n_paths] =
            stale ? stale : plan_one(call, start, goals[reply->n_paths], &options);
    }
}
