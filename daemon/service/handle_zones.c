/* Zones, between their messages and the map. */
#include "common/base/clock.h"
#include "common/base/text.h"
#include "daemon/service/handlers.h"

bool sm_read_zone_name(sm_call *call, const char *name, sm_zone *zone)
{
    snprintf(zone->name, sizeof zone->name, "%s", name);
    return (*name && strlen(name) <= SM_MAX_ZONE_NAME && sm_text_is_printable(name)) ||
           sm_call_refuse(call, SM_INVALID, "a zone's name is 1 to %d bytes of printable UTF-8",
                          SM_MAX_ZONE_NAME);
}

static bool read_band(sm_call *call, const pb_zone *zone, sm_input *input)
{
    const double voxel = sm_call_map(call)->model.settings.resolution;
    const double base = isfinite(zone->min_z) ? zone->min_z : zone->max_z;
    input->pose.position.z = base;
    input->zone.band = (sm_band){(zone->min_z - base) / voxel, (zone->max_z - base) / voxel};
    return (isfinite(base) && input->zone.band.ceiling - input->zone.band.floor >= 1 - 1e-9) ||
           sm_call_refuse(call, SM_INVALID,
                          "the band `%s` has no volume, or no limit: it is from %g to %g m, and "
                          "must be at least a voxel, %g m, high",
                          zone->name, zone->min_z, zone->max_z, voxel);
}

static bool read_solid(sm_call *call, const pb_zone *zone, sm_input *input)
{
    const double across = 2 * zone->radius;
    sm_vec size = {across, across, zone->shape == PB(ZONE__SHAPE__SPHERE) ? across : zone->height};
    if (!sm_call_read_pose(call, zone->pose, "the zone's centre", &input->pose) ||
        (zone->shape == PB(ZONE__SHAPE__BOX) &&
         !sm_call_read_point(call, zone->size, "the box's size", &size)))
        return false;
    input->zone.half = sm_scale(sm_in_voxels(sm_call_map(call), size), 0.5);
    return (size.x > 0 && size.y > 0 && size.z > 0 && sm_extent(size) < 1e9) ||
           sm_call_refuse(call, SM_INVALID,
                          "the zone `%s` has no volume, or no end: it is %g x %g x %g m",
                          zone->name, size.x, size.y, size.z);
}

bool sm_read_zone(sm_call *call, const pb_zone *zone, sm_input *input)
{
    _Static_assert(SM_ZONE_BAND + PB(ZONE__SHAPE__BOX) == PB(ZONE__SHAPE__BAND),
                   "the map's shapes stand in the protocol's order");
    if (!sm_read_zone_name(call, zone->name, &input->zone) ||
        !sm_call_check_range(call, "the zone's lifetime", zone->lifetime, INFINITY))
        return false;
    if (zone->shape < PB(ZONE__SHAPE__BOX) || zone->shape > PB(ZONE__SHAPE__BAND))
        return sm_call_refuse(call, SM_INVALID,
                              "the zone `%s` is not a box, a sphere, a cylinder or a band",
                              zone->name);
    if (!(zone->shape == PB(ZONE__SHAPE__BAND) ? read_band : read_solid)(call, zone, input))
        return false;
    input->kind = SM_INPUT_ZONE;
    input->zone.shape = (sm_zone_shape)(zone->shape - PB(ZONE__SHAPE__BOX));
    input->zone.expiry = zone->lifetime > 0 ? sm_now() + zone->lifetime : INFINITY;
    return true;
}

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
    message->lifetime = isinf(zone->expiry) ? 0 : sm_max(zone->expiry - sm_now(), 1e-6);
    if (zone->shape == SM_ZONE_BAND) {
        message->min_z = pose.position.z + zone->band.floor * voxel;
        message->max_z = pose.position.z + zone->band.ceiling * voxel;
        return message;
    }
    message->pose = sm_pb_pose(&call->arena, &pose);
    message->size = sm_call_point(call, size);
    message->radius = zone->shape == SM_ZONE_BOX ? 0 : size.x / 2;
    message->height = zone->shape == SM_ZONE_CYLINDER ? size.z : 0;
    return message;
}

void sm_handle_zones(sm_call *call)
{
    if (!sm_call_find_frame(call))
        return;
    const sm_map *map = sm_call_map(call);
    pb_zones_reply *reply = SM_REPLY(call, zones, ZONES, zones_reply);
    reply->zones = SM_ARENA_ARRAY(&call->arena, pb_zone *, map->zone_count);
    for (; reply->n_zones < map->zone_count; reply->n_zones++)
        reply->zones[reply->n_zones] = write_zone(call, &map->zones[reply->n_zones]);
}
