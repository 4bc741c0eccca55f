#include "daemon/kernels/kernels.h"
#include "daemon/service/events.h"
#include "daemon/service/handlers.h"

static void report_inputs(sm_call *call, pb_status_reply *status)
{
    const sm_view *view = &call->view;
    const sm_inbox_counts counts = sm_inbox_count(sm_mapping_inbox(call->mapping));
    status->frame_id = sm_arena_text(&call->arena, view->frames.known[0].id);
    status->origin = sm_call_point(call, view->frames.origin);
    if (view->intake.has_robot)
        status->robot = sm_call_point(call, sm_add(view->intake.robot, view->frames.origin));
    if (view->intake.has_home)
        status->home = sm_call_point(call, sm_add(view->intake.home, view->frames.origin));
    status->fill_gaps = call->settings->intake.fill_gaps;
    status->unknown_is_free = view->unknown_is_free;
    status->cloud_points = view->cloud_points;
    status->accepted_sequence = counts.last_sequence;
    status->applied_sequence = view->intake.sequence;
    status->queued_inputs = (uint32_t)counts.queued;
    status->waiting_blocks = view->intake.waiting_blocks;
    status->inputs_turned_away = counts.turned_away;
    status->points_dropped = counts.points_dropped;
    status->pose_jumps = counts.pose_jumps;
    status->blocks_refused = view->intake.refused_blocks;
}

void sm_handle_status(sm_call *call)
{
    pb_status_reply *status = SM_REPLY(call, status, STATUS, status_reply);
    const sm_map *map = sm_call_map(call);
    status->ready = map != NULL;
    status->progress = call->view.progress;
    status->stage = sm_arena_text(&call->arena, call->view.stage);
    status->daemon_version = sm_arena_text(&call->arena, SM_VERSION);
    status->kernels = sm_arena_text(&call->arena, sm_best_kernels()->name);
    status->event_endpoints =
        sm_events_endpoints(call->events, &call->arena, &status->n_event_endpoints);
    if (!map)
        return;
    const sm_costs *costs = &call->view.defaults;
    status->resolution = map->model.settings.resolution;
    status->costs = sm_pb_costs(&call->arena, costs->r_min, costs->d_max, costs->xi);
    status->least_r_min = map->model.settings.costs.r_min;
    status->horizon = map->model.horizon * status->resolution;
    status->free_voxels = map->free_voxels;
    status->occupied_voxels = map->occupied_voxels;
    status->spheres = map->spheres.count;
    status->edges = map->edge_ends / 2;
    status->segments = map->segments.count;
    status->portals = map->portals.count;
    report_inputs(call, status);
}
