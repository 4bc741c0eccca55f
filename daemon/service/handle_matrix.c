#include "daemon/service/handlers.h"
#include "daemon/service/report.h"

/* A path costs the same both ways, so each pair is searched once. */
static void fill_row(sm_call *call, pb_matrix_reply *reply, const sm_vec *points, size_t row,
                     const sm_plan_options *options)
{
    const size_t count = reply->n_statuses;
    sm_planner_begin(call->planner, sm_call_map(call), points[row], options);
    for (size_t column = row; column < count; column++) {
        const sm_plan plan = sm_planner_cost_to(call->planner, points[column]);
        reply->costs[row * count + column] = reply->costs[column * count + row] =
            plan.status == SM_PLAN_OK ? plan.cost : INFINITY;
        if (column == row)
            reply->statuses[row] = sm_report_status(plan.status);
    }
}

void sm_handle_matrix(sm_call *call)
{
    const pb_matrix_request *request = call->request->matrix;
    const size_t count = request->n_points;
    sm_costs costs;
    if (!sm_call_find_frame(call) || !sm_call_read_costs(call, request->costs, &costs) ||
        !sm_call_check_count(call, "points", count, SM_MAX_MATRIX_POINTS))
        return;
    sm_vec *points = SM_ARENA_ARRAY(&call->arena, sm_vec, count);
    for (size_t i = 0; i < count; i++) {
        if (!sm_call_read_point(call, request->points[i], "a point", &points[i]))
            return;
        points[i] = sm_call_to_grid(call, points[i]);
    }
    pb_matrix_reply *reply = SM_REPLY(call, matrix, MATRIX, matrix_reply);
    reply->costs = SM_ARENA_ARRAY(&call->arena, double, count *count);
    reply->n_costs = count * count;
    reply->statuses = SM_ARENA_ARRAY(&call->arena, pb_path_status, count);
    reply->n_statuses = count;
    if (sm_report_staleness(call)) {
        for (size_t i = 0; i < count * count; i++) {
            reply->costs[i] = INFINITY;
            reply->statuses[i / count] = PB(PATH__STATUS__STALE_MAP);
        }
        return;
    }
    const sm_plan_options options = {.costs = &costs, .interrupt = &call->interrupt};
    for (size_t row = 0; row < count; row++) {
        fill_row(call, reply, points, row, &options);
        if (sm_call_give_up(call))
            return;
    }
}
