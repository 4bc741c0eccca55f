/* The list of zones. */
#include "daemon/engine/requests/kind.h"

static pb_zone *write_zone(sm_call *call, const sm_zone *zone)
{
    const double voxel = sm_call_map(call)->model.settings.resolution;
    const sm_vec size = sm_scale(zone->half, 2 * voxel);
    const sm_pose turn_back = {.rotation = sm_rotation_inverse(call->frame.rotation)};
    const sm_pose pose = {sm_call_from_grid(call, sm_scale(zone->pose.position, voxel)),
                          sm_pose_compose(&turn_back, &zone->pose).rotation};
    pb_zone *message = PB_NEW(&call->arena, zone);
    message->name = sm_call_text(call, zone->name);
    message->shape = (Spheremap__V1__Zone__Shape)(zone->shape + PB(ZONE__SHAPE__BOX));
    message->lifetime = isinf(zone->expiry) ? 0 : sm_max(zone->expiry - call->now, 1e-6);
    if (zone->shape == SM_ZONE_BAND) {
        message->min_z = pose.position.z + zone->band.floor * voxel;
        message->max_z = pose.position.z + zone->band.ceiling * voxel;
        return message;
    }
    message->pose = sm_pb_pose(&call->arena, &pose);
    message->follows_map = zone->follows_map;
    message->size = sm_call_point(call, size);
    message->radius = zone->shape == SM_ZONE_BOX ? 0 : size.x / 2;
    message->height = zone->shape == SM_ZONE_CYLINDER ? size.z : 0;
    return message;
}

static void handle_zones(sm_call *call)
{
    if (!sm_call_find_frame(call))
        return;
    const sm_map *map = sm_call_map(call);
    pb_zones_reply *reply = SM_REPLY(call, zones, ZONES, zones_reply);
    reply->zones = SM_ARENA_ARRAY(&call->arena, pb_zone *, map->zone_count);
    for (; reply->n_zones < map->zone_count; reply->n_zones++)
        reply->zones[reply->n_zones] = write_zone(call, &map->zones[reply->n_zones]);
}

const sm_request_kind sm_zones_request = {.handle = handle_zones};
