/* Where the robot has flown. */
#include "daemon/map/voxels/track.h"
#include "daemon/engine/requests/kind.h"

static void handle_track(sm_call *call)
{
    if (!sm_call_find_frame(call))
        return;
    const sm_map *map = sm_call_map(call);
    const uint32_t count = sm_track_count(map);
    pb_track_reply *reply = SM_REPLY(call, track, TRACK, track_reply);
    reply->points = SM_ARENA_ARRAY(&call->arena, double, 3 * (size_t)count);
    reply->breaks = SM_ARENA_ARRAY(&call->arena, uint32_t, count);
    sm_vec last = {0, 0, 0};
    bool is_broken = false;
    for (uint32_t i = 0; i < count; i++) {
        const sm_vec in_voxels = sm_track_point(map, i);
        if (sm_track_is_break(in_voxels)) {
            is_broken = true;
            continue;
        }
        const sm_vec at = sm_call_from_grid(call, sm_scale(in_voxels, sm_call_resolution(call)));
        if (reply->n_points && is_broken)
            reply->breaks[reply->n_breaks++] = (uint32_t)(reply->n_points / 3);
        else if (reply->n_points)
            reply->length += sm_distance(last, at);
        memcpy(reply->points + reply->n_points, &at, sizeof at);
        reply->n_points += 3;
        last = at;
        is_broken = false;
    }
}

const sm_request_kind sm_track_request = {.handle = handle_track, .is_slow = sm_always_slow};
