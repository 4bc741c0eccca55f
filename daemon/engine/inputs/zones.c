/* Zones that are added and removed. Only the map holds them. */
#include <stdio.h>

#include "common/base/text.h"
#include "daemon/engine/mission/input.h"
#include "daemon/engine/parts.h"
#include "daemon/sense/motion.h"

static bool check_edit(sm_input *input, const sm_map *map, bool is_removal, double now)
{
    const char *name = ((const sm_zone *)input->data)->name;
    size_t standing = 0;
    for (const sm_zone *zone = map->zones; zone && zone < map->zones + map->zone_count; zone++) {
        if (zone->expiry > now && strcmp(zone->name, name) == 0)
            return true;
        standing += zone->expiry > now;
    }
    if (is_removal)
        return SM_INPUT_REFUSE(input, SM_INVALID, "there is no zone `%s`", name);
    return standing < SM_MAX_ZONES ||
           SM_INPUT_REFUSE(input, SM_INVALID, "there are already %d zones, which is the limit",
                           SM_MAX_ZONES);
}

/* While an earlier edit is on its way, only the mapper can tell. */
static bool check_edit_early(sm_call *call, sm_input *input, bool is_removal)
{
    return sm_inbox_count(call->engine->inbox).last_edit > call->view.inserted ||
           check_edit(input, sm_call_map(call), is_removal, call->now) ||
           sm_call_refuse(call, input->refusal, "%s", input->why.text);
}

static bool read_name(sm_call *call, const char *name, sm_zone *zone)
{
    snprintf(zone->name, sizeof zone->name, "%s", name);
    return (*name && strlen(name) <= SM_MAX_ZONE_NAME && sm_text_is_printable(name)) ||
           sm_call_refuse(call, SM_INVALID, "a zone's name is 1 to %d bytes of printable UTF-8",
                          SM_MAX_ZONE_NAME);
}

static bool read_band(sm_call *call, const pb_zone *zone, sm_input *input)
{
    sm_zone *data = input->data;
    const double voxel = sm_call_map(call)->model.settings.resolution;
    const double base = isfinite(zone->min_z) ? zone->min_z : zone->max_z;
    input->pose.position.z = base;
    data->band = (sm_band){(zone->min_z - base) / voxel, (zone->max_z - base) / voxel};
    return (isfinite(base) && data->band.ceiling - data->band.floor >= 1 - 1e-9) ||
           sm_call_refuse(call, SM_INVALID,
                          "the band `%s` has no volume, or no limit: it is from %g to %g m, and "
                          "must be at least a voxel, %g m, high",
                          zone->name, zone->min_z, zone->max_z, voxel);
}

static bool read_solid(sm_call *call, const pb_zone *zone, sm_input *input)
{
    sm_zone *data = input->data;
    const double across = 2 * zone->radius;
    sm_vec size = {across, across, zone->shape == PB(ZONE__SHAPE__SPHERE) ? across : zone->height};
    if (!sm_call_read_pose(call, zone->pose, "the zone's centre", &input->pose) ||
        (zone->shape == PB(ZONE__SHAPE__BOX) &&
         !sm_call_read_point(call, zone->size, "the box's size", &size)))
        return false;
    data->half = sm_scale(sm_in_voxels(sm_call_map(call), size), 0.5);
    return (size.x > 0 && size.y > 0 && size.z > 0 && sm_extent(size) < 1e9) ||
           sm_call_refuse(call, SM_INVALID,
                          "the zone `%s` has no volume, or no end: it is %g x %g x %g m",
                          zone->name, size.x, size.y, size.z);
}

static bool read_zone(sm_call *call, sm_input *input)
{
    const pb_zone *zone = call->request->input->zone;
    sm_zone *data = input->data;
    _Static_assert(SM_ZONE_BAND + PB(ZONE__SHAPE__BOX) == PB(ZONE__SHAPE__BAND),
                   "the map's shapes stand in the protocol's order");
    if (!read_name(call, zone->name, data) ||
        !sm_call_check_range(call, "the zone's lifetime", zone->lifetime, INFINITY))
        return false;
    if (zone->shape < PB(ZONE__SHAPE__BOX) || zone->shape > PB(ZONE__SHAPE__BAND))
        return sm_call_refuse(call, SM_INVALID,
                              "the zone `%s` is not a box, a sphere, a cylinder or a band",
                              zone->name);
    if (!(zone->shape == PB(ZONE__SHAPE__BAND) ? read_band : read_solid)(call, zone, input))
        return false;
    if (zone->follows_map && zone->shape == PB(ZONE__SHAPE__BAND))
        return sm_call_refuse(call, SM_INVALID,
                              "the band `%s` has no place, so it cannot follow the map",
                              zone->name);
    data->follows_map = zone->follows_map;
    data->shape = (sm_zone_shape)(zone->shape - PB(ZONE__SHAPE__BOX));
    data->expiry = zone->lifetime > 0 ? call->now + zone->lifetime : INFINITY;
    return check_edit_early(call, input, false);
}

static bool place_band(sm_input *input, sm_placing *placing)
{
    sm_pose frame;
    sm_error error;
    if (!sm_input_check_position(input))
        return false;
    if (!sm_frames_for_band(&placing->frames, placing->frame_id, input->pose.position,
                            placing->resolution, &frame, &error))
        return SM_INPUT_REFUSE(input, PB(ERROR__CODE__UNKNOWN_FRAME), "%s", error.text);
    if (fabs(frame.rotation.x) + fabs(frame.rotation.y) > 1e-6)
        return SM_INPUT_REFUSE(
            input, SM_INVALID,
            "the frame `%s` is tilted against the map's; give the band in the map's frame",
            placing->frame_id);
    frame.position.x = frame.position.y = 0;
    const bool is_in_range = sm_input_move(input, &frame, placing);
    input->pose.position.x = input->pose.position.y = 0;
    return is_in_range;
}

static bool place_zone(sm_input *input, sm_placing *placing)
{
    const sm_zone *zone = input->data;
    return (zone->shape == SM_ZONE_BAND ? place_band : sm_input_place)(input, placing);
}

static void apply_zone(sm_input *input, sm_mission *mission)
{
    sm_zone *zone = input->data;
    zone->pose = (sm_pose){sm_scale(input->pose.position, 1 / mission->model.settings.resolution),
                           input->pose.rotation};
    if (zone->follows_map) {
        zone->submap = sm_intake_anchor(mission->intake, input->pose.position);
        const sm_pose shift = sm_intake_shift(mission->intake, zone->submap);
        const sm_pose back = sm_pose_inverse_of(&shift);
        zone->unshifted = sm_pose_compose(&back, &input->pose);
    }
    sm_mission_expire_zones(mission);
    if (check_edit(input, sm_mapper_draft(mission->mapper), false, mission->now))
        sm_mapper_put_zone(mission->mapper, zone);
}

const sm_input_kind sm_zone_input = {
    .size = sizeof(sm_zone),
    .read = read_zone,
    .place = place_zone,
    .apply = apply_zone,
    .is_always_awaited = true,
};

static bool read_removal(sm_call *call, sm_input *input)
{
    return read_name(call, call->request->input->remove_zone, input->data) &&
           check_edit_early(call, input, true);
}

static void apply_removal(sm_input *input, sm_mission *mission)
{
    const sm_zone *zone = input->data;
    if (check_edit(input, sm_mapper_draft(mission->mapper), true, mission->now))
        sm_mapper_remove_zone(mission->mapper, zone->name);
}

const sm_input_kind sm_remove_zone_input = {
    .size = sizeof(sm_zone),
    .read = read_removal,
    .apply = apply_removal,
    .is_always_awaited = true,
};
