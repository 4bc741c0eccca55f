#include "daemon/map/kernels.h"
#include "daemon/service/handlers.h"

void sm_handle_status(sm_call *call)
{
    pb_status_reply *status = SM_REPLY(call, status, STATUS, status_reply);
    const sm_map *map = sm_call_map(call);
    status->ready = map != NULL;
    status->progress = call->view.progress;
    status->stage = sm_arena_text(&call->arena, call->view.stage);
    status->daemon_version = sm_arena_text(&call->arena, SM_VERSION);
    status->kernels = sm_arena_text(&call->arena, sm_best_kernels()->name);
    if (!map)
        return;
    const sm_costs *costs = &map->model.settings.costs;
    status->resolution = map->model.settings.resolution;
    status->costs = sm_pb_costs(&call->arena, costs->r_min, costs->d_max, costs->xi);
    status->free_voxels = map->free_voxels;
    status->occupied_voxels = map->occupied_voxels;
    status->spheres = map->spheres.count;
    status->edges = map->edge_ends / 2;
    status->segments = map->segments.count;
    status->portals = map->portals.count;
}
