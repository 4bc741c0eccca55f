/* Calls that ask for paths. */
#include "client/c/exchange.h"
#include "common/memory.h"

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
    };
    /* A newer daemon may know more ways to say no. */
    return (size_t)status < SM_COUNT(names) && names[status] ? names[status] : "refused";
}

static const spheremap_path *read_path(sm_arena *arena, const pb_path *path)
{
    const spheremap_path read = {
        .status = (spheremap_path_status)path->status,
        .message = path->message,
        .points = (const spheremap_point *)path->points,
        .point_count = path->n_points / 3,
        .length = path->length,
        .risk = path->risk,
        .cost = path->cost,
        .min_clearance = path->min_clearance,
        .plan_us = path->plan_us,
        .clearance_found = path->clearance_found,
        .clearance_needed = path->clearance_needed,
    };
    return sm_arena_copy(arena, &read, 1, sizeof read);
}

static void write_request(sm_exchange *exchange, spheremap_point start,
                          const spheremap_point *goals, size_t goal_count,
                          const spheremap_plan_options *options)
{
    sm_arena *arena = &exchange->arena;
    pb_plan_request *request = SM_ASK(exchange, plan, PLAN, plan_request);
    request->start = sm_exchange_point(exchange, start);
    request->goals = SM_ARENA_ARRAY(arena, pb_point *, goal_count);
    request->n_goals = goal_count;
    for (size_t i = 0; i < goal_count; i++)
        request->goals[i] = sm_exchange_point(exchange, goals[i]);
    request->costs = sm_pb_costs(arena, options->r_min, options->d_max, options->xi);
    request->full_graph = options->full_graph;
    request->smooth = options->smooth;
    exchange->request->after_sequence = options->after_sequence;
    exchange->request->max_map_age = options->max_map_age;
}

spheremap_result spheremap_plan(spheremap_client *client, spheremap_point start,
                                const spheremap_point *goals, size_t goal_count,
                                const spheremap_plan_options *options,
                                const spheremap_paths **paths)
{
    *paths = NULL;
    spheremap_plan_options chosen = SPHEREMAP_PLAN_OPTIONS_INIT;
    if (sm_read_options(client, options, &chosen) != SPHEREMAP_DONE)
        return SPHEREMAP_INVALID;
    if (goal_count > SM_MAX_GOALS)
        return SM_CLIENT_FAIL(client, SPHEREMAP_TOO_LARGE, "there are %zu goals; the limit is %d",
                              goal_count, SM_MAX_GOALS);
    sm_exchange exchange = sm_exchange_begin(client);
    write_request(&exchange, start, goals, goal_count, &chosen);
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_PLAN));
    if (result != SPHEREMAP_DONE)
        return result;

    const pb_plan_reply *reply = exchange.reply->plan;
    if (reply->n_paths != goal_count)
        return sm_exchange_reject(&exchange);
    const spheremap_path **each =
        SM_ARENA_ARRAY(&exchange.arena, const spheremap_path *, goal_count);
    for (size_t i = 0; i < goal_count; i++)
        each[i] = read_path(&exchange.arena, reply->paths[i]);
    const spheremap_paths read = {exchange.reply->map_version, each, goal_count,
                                  exchange.reply->map_age};
    *paths = sm_exchange_finish(&exchange, &read, sizeof read);
    return SPHEREMAP_DONE;
}
