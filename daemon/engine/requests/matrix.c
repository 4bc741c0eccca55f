#include <stdatomic.h>

#include "daemon/engine/parts.h"
#include "daemon/engine/requests/kind.h"
#include "daemon/engine/requests/report.h"
#include "daemon/plan/costs.h"

typedef struct {
    const sm_map *map;
    const sm_plan_options *options;
    const sm_vec *points;
    pb_matrix_reply *reply;
    atomic_size_t next_row;
} matrix_task;

/* A path costs the same both ways, so each pair is searched once. */
static void fill_rows(void *task, sm_planner *planner)
{
    matrix_task *matrix = task;
    const size_t count = matrix->reply->n_statuses;
    double *costs = matrix->reply->costs;
    sm_planner_hold(planner, matrix->map, matrix->options);
    for (size_t row; (row = atomic_fetch_add(&matrix->next_row, 1)) < count &&
                     !sm_is_interrupted(matrix->options->interrupt);) {
        const sm_vec *from = &matrix->points[row];
        sm_cost_task *pricing =
            sm_costs_begin(matrix->map, matrix->options, *from, from, count - row);
        sm_costs_work(pricing, planner);
        sm_costs_end(pricing, &costs[row * count + row]);
        matrix->reply->statuses[row] = sm_report_status(sm_planner_opening(planner).status);
        for (size_t column = row + 1; column < count; column++)
            costs[column * count + row] = costs[row * count + column];
    }
    sm_planner_end(planner);
}

static void handle_matrix(sm_call *call)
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
    sm_mapping_note_costs(call->engine->mapping, sm_call_map(call), &costs, call->now);
    const sm_plan_options options = {
        .costs = &costs, .interrupt = &call->interrupt, .polish = true};
    matrix_task task = {sm_call_map(call), &options, points, .reply = reply};
    sm_call_share(call, fill_rows, &task);
    sm_call_give_up(call);
}

const sm_request_kind sm_matrix_request = {
    .handle = handle_matrix, .is_slow = sm_always_slow, .guides_robot = true};
