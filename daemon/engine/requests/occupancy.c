#include "daemon/map/voxels/occupancy.h"
#include "common/formats/octomap.h"
#include "daemon/engine/requests/kind.h"

static void handle_occupancy(sm_call *call)
{
    const sm_map *map = sm_call_map(call);
    /* The copy, and as much again for its growth and its file. */
    if (!sm_call_find_frame(call) ||
        !sm_call_reserve(call, 2 * sizeof(sm_voxel_block) * map->occupancy.count))
        return;
    sm_voxels voxels = sm_occupancy_copy(map);
    sm_bytes file = {0};
    sm_error error;
    if (sm_octomap_write(&voxels, &file, &error)) {
        pb_occupancy_reply *reply = SM_REPLY(call, occupancy, OCCUPANCY, occupancy_reply);
        reply->octomap.data = sm_arena_copy(&call->arena, file.items, file.count, 1);
        reply->octomap.len = file.count;
        reply->origin = sm_call_point(call, call->view.frames->origin);
    } else {
        sm_call_refuse(call, PB(ERROR__CODE__TOO_LARGE), "%s", error.text);
    }
    SM_FREE(file);
    sm_voxels_free(&voxels);
}

const sm_request_kind sm_occupancy_request = {.handle = handle_occupancy,
                                              .is_slow = sm_always_slow};
