/* Questions about points and paths that the client already has. */
#include <stdio.h>

#include "daemon/engine/parts.h"
#include "daemon/engine/requests/flight.h"
#include "daemon/engine/requests/kind.h"
#include "daemon/engine/requests/report.h"
#include "daemon/map/voxels/occupancy.h"

enum {
    MAX_QUICK_POINTS = 64,
    MAX_PATH_POINTS = 100000,
};

/* Metres of path that can be checked without holding up the loop. */
#define MAX_QUICK_LENGTH 300.0

/* In the grid's frame; NULL if the call is refused. */
static sm_vec *read_points(sm_call *call, const double *numbers, size_t count, size_t most)
{
    if (count % 3 != 0) {
        sm_call_refuse(call, SM_INVALID,
                       "there are %zu coordinates, which is not three for each point", count);
        return NULL;
    }
    if (!sm_call_find_frame(call) || !sm_call_check_count(call, "points", count / 3, most))
        return NULL;
    sm_vec *points = sm_arena_copy(&call->arena, numbers, count, sizeof *numbers);
    for (size_t i = 0; i < count / 3; i++) {
        if (!sm_vec_is_finite(points[i])) {
            sm_call_refuse(call, SM_INVALID,
                           "point %zu is (%g, %g, %g); coordinates must be finite", i, points[i].x,
                           points[i].y, points[i].z);
            return NULL;
        }
        points[i] = sm_call_to_grid(call, points[i]);
    }
    return points;
}

static bool is_clearance_slow(const sm_call *call)
{
    return call->request->clearance->n_points / 3 > MAX_QUICK_POINTS;
}

static sm_voxel_state state_at(const sm_map *map, sm_vec point)
{
    const sm_vec at = sm_in_voxels(map, point);
    if (!sm_is_on_grid(at))
        return SM_UNKNOWN;
    return sm_occupancy_is_barred(map, sm_cell_at(at)) ? SM_OCCUPIED
                                                       : sm_occupancy_at(map, sm_cell_at(at));
}

static void handle_clearance(sm_call *call)
{
    const size_t numbers = call->request->clearance->n_points;
    const sm_vec *points =
        read_points(call, call->request->clearance->points, numbers, SM_MAX_BATCH_POINTS);
    if (!points)
        return;
    pb_clearance_reply *reply = SM_REPLY(call, clearance, CLEARANCE, clearance_reply);
    reply->n_clearances = reply->states.len = numbers / 3;
    reply->clearances = SM_ARENA_ARRAY(&call->arena, double, reply->n_clearances);
    reply->states.data = SM_ARENA_ARRAY(&call->arena, uint8_t, reply->n_clearances);
    for (size_t i = 0; i < numbers / 3 && (i % 1024 != 0 || !sm_call_give_up(call)); i++) {
        reply->clearances[i] = sm_clearance_at(sm_call_map(call), points[i]);
        reply->states.data[i] = (uint8_t)state_at(sm_call_map(call), points[i]);
    }
}

const sm_request_kind sm_clearance_request = {
    .handle = handle_clearance, .is_slow = is_clearance_slow, .guides_robot = true};

static bool is_check_slow(const sm_call *call)
{
    const pb_check_request *request = call->request->check;
    const sm_vec *points = (const sm_vec *)request->points;
    double length = 0;
    for (size_t i = 1; i < request->n_points / 3 && length <= MAX_QUICK_LENGTH; i++)
        length += sm_distance(points[i - 1], points[i]) + 0.1;
    return request->n_pieces || !(length <= MAX_QUICK_LENGTH);
}

static bool read_way(sm_call *call, sm_watched_path *path)
{
    const pb_check_request *request = call->request->check;
    if (request->n_pieces && request->n_points)
        return sm_call_refuse(call, SM_INVALID, "the request has both points and pieces");
    if (request->n_pieces)
        return sm_call_read_pieces(call, request->pieces, request->n_pieces, &path->trajectory) &&
               sm_call_check_range(call, "from_time", request->from_time, INFINITY);
    if (request->from_time != 0)
        return sm_call_refuse(call, SM_INVALID,
                              "from_time is for a trajectory; a path has no times");
    path->points = read_points(call, request->points, request->n_points, MAX_PATH_POINTS);
    path->count = request->n_points / 3;
    return path->points;
}

static void handle_check(sm_call *call)
{
    const pb_check_request *request = call->request->check;
    sm_watched_path path = {.from_time = request->from_time, .is_ahead_only = request->ahead_only};
    if (!read_way(call, &path) || !sm_call_read_costs(call, request->costs, &path.costs) ||
        !sm_call_check_range(call, "the time to watch", request->watch, INFINITY))
        return;
    path.frame = call->frame;
    snprintf(path.frame_id, sizeof path.frame_id, "%s", call->request->frame_id);
    const sm_map *map = sm_call_map(call);
    const sm_trajectory_check check = sm_check_watched(&path, &call->view, &call->interrupt);
    if (sm_call_give_up(call))
        return;
    const pb_path *stale = sm_report_staleness(call);
    pb_path_check *reply = stale ? sm_report_doubted(&call->arena, &path, stale->message)
                                 : sm_report_watched(&call->arena, &path, &check);
    call->reply->body_case = PB(REPLY__BODY_CHECK);
    call->reply->check = reply;
    sm_error error;
    if (reply->safe && request->watch > 0 &&
        !sm_watches_add(call->engine->watches, &path, map->version, call->now + request->watch,
                        &reply->watch_id, &error))
        sm_call_refuse(call, SM_BUSY, "%s", error.text);
    /* The map may have moved on while the path was checked. */
    if (reply->watch_id)
        SM_HOST_TELL(call->host, view_has_changed);
}

const sm_request_kind sm_check_request = {
    .handle = handle_check, .is_slow = is_check_slow, .guides_robot = true};

static void handle_unwatch(sm_call *call)
{
    sm_watches_remove(call->engine->watches, call->request->unwatch->watch_id);
    SM_REPLY(call, unwatch, UNWATCH, unwatch_reply);
}

const sm_request_kind sm_unwatch_request = {.handle = handle_unwatch};
