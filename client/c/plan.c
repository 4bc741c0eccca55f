/* Calls that ask for paths. */
#include "client/c/exchange.h"
#include "client/c/trajectory.h"
#include "common/base/memory.h"

const char *spheremap_path_status_name(spheremap_path_status status)
{
    static const char *const names[] = {
        [SPHEREMAP_PATH_OK] = "ok",
        [SPHEREMAP_PATH_UNREACHABLE] = "unreachable",
        [SPHEREMAP_PATH_NO_MAP] = "no_map",
        [SPHEREMAP_PATH_START_OCCUPIED] = "start_occupied",
        [SPHEREMAP_PATH_START_UNKNOWN] = "start_unknown",
        [SPHEREMAP_PATH_START_TOO_TIGHT] = "start_too_tight",
        [SPHEREMAP_PATH_GOAL_OCCUPIED] = "goal_occupied",
        [SPHEREMAP_PATH_GOAL_UNKNOWN] = "goal_unknown",
        [SPHEREMAP_PATH_GOAL_TOO_TIGHT] = "goal_too_tight",
        [SPHEREMAP_PATH_STALE_MAP] = "stale_map",
        [SPHEREMAP_PATH_START_OUTSIDE_BAND] = "start_outside_band",
        [SPHEREMAP_PATH_GOAL_OUTSIDE_BAND] = "goal_outside_band",
        [SPHEREMAP_PATH_GOAL_INVALID] = "goal_invalid",
        [SPHEREMAP_PATH_RESTS_ON_ASSUMED] = "rests_on_assumed",
    };
    /* A newer daemon may know more ways to say no. */
    return (size_t)status < SM_COUNT(names) && names[status] ? names[status] : "refused";
}

static const spheremap_narrows *read_narrows(sm_arena *arena, const Spheremap__V1__Narrows *narrows)
{
    if (!narrows)
        return NULL;
    const spheremap_narrows read = {sm_read_point(narrows->at), narrows->clearance,
                                    narrows->largest_r_min};
    return SM_KEEP(arena, read);
}

static spheremap_path read_path(sm_arena *arena, const pb_path *path)
{
    const bool found = path->status == PB(PATH__STATUS__OK);
    return (spheremap_path){
        .status = (spheremap_path_status)path->status,
        .message = path->message,
        .points = (const spheremap_point *)path->points,
        .point_count = path->n_points / 3,
        .length = found ? path->length : INFINITY,
        .risk = found ? path->risk : INFINITY,
        .cost = found ? path->cost : INFINITY,
        .min_clearance = path->min_clearance,
        .plan_us = path->plan_us,
        .clearance_found = path->clearance_found,
        .clearance_needed = path->clearance_needed,
        .zone = path->zone,
        .narrows = read_narrows(arena, path->narrows),
        .escaped = path->escaped,
        .moved = path->moved,
        .partial = path->partial,
        .end = sm_read_point(path->end),
        .clearances = path->n_clearances == path->n_points / 3 ? path->clearances : NULL,
        .corridor = (const spheremap_sphere *)path->corridor,
        .corridor_count = path->n_corridor / 4,
        .via = path->via,
        .unproven_from = path->unproven_from,
        .unproven_length = path->unproven_length,
        .assumed_length = path->assumed_length,
        .retraced = path->retraced,
        .trajectory = sm_read_trajectory(arena, path->trajectory),
    };
}

static spheremap_result begin_plan(spheremap_client *client, const spheremap_plan_options *options,
                                   sm_exchange *exchange)
{
    spheremap_plan_options chosen;
    pb_costs *costs = NULL;
    if (sm_query_begin(client, options, &chosen, exchange, &costs) != SPHEREMAP_DONE)
        return SPHEREMAP_INVALID;
    pb_plan_request *request = SM_ASK(exchange, plan, PLAN, plan_request);
    request->costs = costs;
    request->full_graph = chosen.full_graph;
    request->smooth = chosen.smooth;
    request->from_robot = chosen.from_robot;
    request->costs_only = chosen.costs_only;
    request->best = chosen.best;
    request->escape = chosen.escape;
    request->snap = chosen.snap;
    request->partial = chosen.partial;
    request->narrows = chosen.narrows;
    request->spacing = chosen.spacing;
    request->clearances = chosen.clearances;
    request->corridor = chosen.corridor;
    request->via_team = chosen.via_team;
    request->seen_only = chosen.seen_only;
    request->retrace = chosen.retrace;
    return sm_write_flight(exchange, chosen.flight, &request->flight);
}

static spheremap_result run_plan(sm_exchange *exchange, size_t count, const spheremap_paths **paths)
{
    const spheremap_result result = sm_exchange_run(exchange, PB(REPLY__BODY_PLAN));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_plan_reply *reply = exchange->reply->plan;
    bool is_consistent = reply->n_paths == count;
    for (size_t i = 0; i < reply->n_ranking; i++)
        is_consistent &= reply->ranking[i] < count;
    if (!is_consistent)
        return sm_exchange_reject(exchange);
    const spheremap_paths read = {
        .map_version = exchange->reply->map_version,
        .paths = SM_READ_EACH(&exchange->arena, read_path, reply->paths, count),
        .count = count,
        .map_age = exchange->reply->map_age,
        .ranking = reply->ranking,
        .ranking_count = reply->n_ranking,
        .plan_us = reply->plan_us,
        .correcting = exchange->reply->correcting,
    };
    *paths = SM_FINISH(exchange, read);
    return SPHEREMAP_DONE;
}

spheremap_result spheremap_plan(spheremap_client *client, spheremap_point start,
                                const spheremap_point *goals, size_t goal_count,
                                const spheremap_plan_options *options,
                                const spheremap_paths **paths)
{
    *paths = NULL;
    sm_exchange exchange;
    spheremap_result result = sm_check_points(client, goals, goal_count, SM_MAX_GOALS);
    if (result == SPHEREMAP_DONE)
        result = begin_plan(client, options, &exchange);
    if (result != SPHEREMAP_DONE)
        return result;
    pb_plan_request *request = exchange.request->plan;
    request->start = request->from_robot ? NULL : sm_write_point(&exchange.arena, start);
    request->goals = sm_write_points(&exchange.arena, goals, goal_count);
    request->n_goals = goal_count;
    return run_plan(&exchange, goal_count, paths);
}

spheremap_result spheremap_plan_home(spheremap_client *client,
                                     const spheremap_plan_options *options,
                                     const spheremap_paths **paths)
{
    return spheremap_plan_home_from(client, NULL, options, paths);
}

spheremap_result spheremap_plan_home_from(spheremap_client *client, const spheremap_point *start,
                                          const spheremap_plan_options *options,
                                          const spheremap_paths **paths)
{
    *paths = NULL;
    sm_exchange exchange;
    if (begin_plan(client, options, &exchange) != SPHEREMAP_DONE)
        return SPHEREMAP_INVALID;
    pb_plan_request *request = exchange.request->plan;
    request->start = start ? sm_write_point(&exchange.arena, *start) : NULL;
    request->from_robot = !start;
    request->to_home = true;
    return run_plan(&exchange, 1, paths);
}

spheremap_result spheremap_cost_matrix(spheremap_client *client, const spheremap_point *points,
                                       size_t count, const spheremap_plan_options *options,
                                       const spheremap_matrix **matrix)
{
    _Static_assert(sizeof(spheremap_path_status) == sizeof(pb_path_status),
                   "statuses are lent as they are");
    *matrix = NULL;
    sm_exchange exchange;
    spheremap_plan_options chosen;
    pb_costs *costs = NULL;
    spheremap_result result = sm_check_points(client, points, count, SM_MAX_MATRIX_POINTS);
    if (result == SPHEREMAP_DONE)
        result = sm_query_begin(client, options, &chosen, &exchange, &costs);
    if (result != SPHEREMAP_DONE)
        return result;
    pb_matrix_request *request = SM_ASK(&exchange, matrix, MATRIX, matrix_request);
    request->points = sm_write_points(&exchange.arena, points, count);
    request->n_points = count;
    request->costs = costs;
    result = sm_exchange_run(&exchange, PB(REPLY__BODY_MATRIX));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_matrix_reply *reply = exchange.reply->matrix;
    if (reply->n_statuses != count || reply->n_costs != count * count)
        return sm_exchange_reject(&exchange);
    const spheremap_matrix read = {exchange.reply->map_version, count, reply->costs,
                                   (const spheremap_path_status *)reply->statuses};
    *matrix = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}
