/* Calls that ask what to fly now. */
#include "client/c/spheremap_explore.h"
#include "client/c/trajectory.h"

static spheremap_view read_view(sm_arena *arena, const pb_view *view)
{
    (void)arena;
    return (spheremap_view){sm_read_point(view->position), view->yaw, sm_read_point(view->aim)};
}

static spheremap_leftover read_leftover(sm_arena *arena, const pb_leftover *left)
{
    (void)arena;
    return (spheremap_leftover){(spheremap_leftover_cause)left->cause,
                                sm_read_point(left->position), left->area, left->is_wall};
}

static spheremap_result ask(sm_exchange *exchange, const spheremap_decision **decision)
{
    const spheremap_result result = sm_exchange_run(exchange, PB(REPLY__BODY_EXPLORE));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_explore_reply *reply = exchange->reply->explore;
    sm_arena *arena = &exchange->arena;
    const spheremap_decision read = {
        .map_version = exchange->reply->map_version,
        .state = (spheremap_explore_state)reply->state,
        .reason = (spheremap_explore_reason)reply->reason,
        .message = reply->message,
        .trajectory = sm_read_trajectory(arena, reply->trajectory),
        .tour = SM_READ_EACH(arena, read_view, reply->tour, reply->n_tour),
        .view_count = reply->n_tour,
        .home = sm_read_point(reply->home),
        .time_home = reply->time_home,
        .left = SM_READ_EACH(arena, read_leftover, reply->left, reply->n_left),
        .left_count = reply->n_left,
        .area_left = reply->area_left,
        .decision_ms = reply->decision_ms,
        .age = reply->age,
    };
    if (read.state ? !read.trajectory : !exchange->request->explore->peek)
        return sm_exchange_reject(exchange);
    *decision = SM_FINISH(exchange, read);
    return SPHEREMAP_DONE;
}

static void write_mission(sm_arena *arena, const spheremap_mission *mission,
                          pb_explore_request *request)
{
    request->start = mission->start ? sm_write_point(arena, *mission->start) : NULL;
    request->time_left_given_case = PB(EXPLORE_REQUEST__TIME_LEFT_GIVEN_TIME_LEFT);
    request->time_left = mission->time_left;
    request->keep_level = mission->keep_level;
    if (mission->boundary) {
        request->boundary = PB_NEW(arena, boundary);
        request->boundary->low = sm_write_point(arena, mission->boundary->low);
        request->boundary->high = sm_write_point(arena, mission->boundary->high);
    }
    const spheremap_camera *camera = mission->camera;
    if (camera) {
        request->camera = PB_NEW(arena, camera_view);
        request->camera->horizontal_fov = camera->horizontal_fov;
        request->camera->vertical_fov = camera->vertical_fov;
        request->camera->range = camera->range;
        request->camera->mount = camera->mount ? sm_write_pose(arena, camera->mount) : NULL;
    }
}

spheremap_result spheremap_explore(spheremap_client *client, const spheremap_mission *mission,
                                   const spheremap_plan_options *options,
                                   const spheremap_decision **decision)
{
    *decision = NULL;
    spheremap_mission wanted = SPHEREMAP_MISSION_INIT;
    sm_exchange exchange;
    spheremap_plan_options chosen;
    pb_costs *costs = NULL;
    pb_flight *flight = NULL;
    if (sm_read_options(client, mission, &wanted) != SPHEREMAP_DONE ||
        sm_query_begin(client, options, &chosen, &exchange, &costs) != SPHEREMAP_DONE ||
        sm_write_flight(&exchange, chosen.flight, &flight) != SPHEREMAP_DONE)
        return SPHEREMAP_INVALID;
    pb_explore_request *request = SM_ASK(&exchange, explore, EXPLORE, explore_request);
    request->flight = flight;
    request->costs = costs;
    write_mission(&exchange.arena, &wanted, request);
    return ask(&exchange, decision);
}

spheremap_result spheremap_get_last_decision(spheremap_client *client,
                                             const spheremap_decision **decision)
{
    *decision = NULL;
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, explore, EXPLORE, explore_request)->peek = true;
    return ask(&exchange, decision);
}
