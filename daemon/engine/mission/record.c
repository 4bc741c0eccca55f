#include "daemon/engine/mission/record.h"

#include "common/formats/octomap.h"
#include "daemon/engine/mission/stored_fields.h"

typedef Spheremap__State__Mission stored_mission;
typedef Spheremap__State__Frame stored_frame;
typedef Spheremap__State__Zone stored_zone;

static stored_zone *encode_zone(sm_arena *arena, const sm_zone *zone, double now)
{
    stored_zone *message = sm_arena_message(arena, TYPE(zone));
    message->name = (char *)zone->name;
    message->shape = zone->shape;
    PUT(message, pose, zone->pose, true);
    PUT(message, half_sides, zone->half, true);
    message->submap = zone->submap;
    PUT(message, unshifted, zone->unshifted, zone->follows_map);
    message->floor = zone->band.floor;
    message->ceiling = zone->band.ceiling;
    message->lifetime = zone->expiry - now;
    return message;
}

void sm_mission_encode(const sm_mission_record *mission, double now, sm_bytes *bytes)
{
    sm_arena arena = {0};
    const sm_frames *frames = &mission->frames;
    stored_mission *message = sm_arena_message(&arena, TYPE(mission));
    message->resolution = mission->resolution;
    message->prior_map =
        (ProtobufCBinaryData){SM_FINGERPRINT_SIZE, (uint8_t *)mission->prior_map.bytes};
    message->unknown_is_free = mission->unknown_is_free;
    message->cloud_points = mission->cloud_points;
    message->boot_id = (char *)mission->boot.text;
    message->frames = SM_ARENA_ARRAY(&arena, stored_frame *, SM_MAX_FRAMES);
    for (int i = 0; i < frames->count; i++) {
        stored_frame *frame = sm_arena_message(&arena, TYPE(frame));
        frame->id = (char *)frames->known[i].id;
        PUT(frame, pose, frames->known[i].in_map, true);
        message->frames[message->n_frames++] = frame;
    }
    message->frame_in_doubt = frames->is_in_doubt;
    PUT(message, origin, frames->origin, frames->has_origin);
    PUT(message, given_team_pose, frames->in_team.given, frames->in_team.is_given);
    PUT(message, configured_team_pose, frames->in_team.configured, frames->in_team.is_given);
    PUT(message, home, mission->home, mission->has_home);
    PUT(message, takeoff, mission->takeoff, mission->has_takeoff);
    message->zones = SM_ARENA_ARRAY(&arena, stored_zone *, mission->zone_count);
    for (size_t i = 0; i < mission->zone_count; i++)
        message->zones[message->n_zones++] = encode_zone(&arena, &mission->zones[i], now);
    PUT(message, configured_costs, mission->configured, true);
    PUT(message, default_costs, mission->defaults, true);
    sm_pack_stored(&message->base, bytes);
    sm_arena_free(&arena);
}

static bool decode_zone(const stored_zone *message, double now, sm_zone *zone)
{
    zone->shape = (sm_zone_shape)message->shape;
    zone->band = (sm_band){message->floor, message->ceiling};
    zone->submap = message->submap;
    zone->follows_map = GET(message, unshifted, zone->unshifted);
    zone->expiry = now + message->lifetime;
    return message->shape <= SM_ZONE_BAND && !isnan(zone->expiry) &&
           zone->band.floor <= zone->band.ceiling &&
           sm_get_text(message->name, zone->name, sizeof zone->name) &&
           GET(message, pose, zone->pose) && GET(message, half_sides, zone->half);
}

static bool decode(const stored_mission *message, double now, sm_mission_record *mission)
{
    sm_frames *frames = &mission->frames;
    if (message->n_frames > SM_MAX_FRAMES || message->n_zones > SM_MAX_ZONES ||
        message->prior_map.len != SM_FINGERPRINT_SIZE ||
        !(message->resolution >= SM_MIN_RESOLUTION && message->resolution <= SM_MAX_RESOLUTION))
        return false;
    mission->resolution = message->resolution;
    memcpy(mission->prior_map.bytes, message->prior_map.data, SM_FINGERPRINT_SIZE);
    mission->unknown_is_free = message->unknown_is_free;
    mission->cloud_points = message->cloud_points;
    frames->is_in_doubt = message->frame_in_doubt;
    frames->has_origin = GET(message, origin, frames->origin);
    frames->in_team.is_given = GET(message, given_team_pose, frames->in_team.given) &&
                               GET(message, configured_team_pose, frames->in_team.configured);
    mission->has_home = GET(message, home, mission->home);
    mission->has_takeoff = GET(message, takeoff, mission->takeoff);
    bool good = sm_get_text(message->boot_id, mission->boot.text, sizeof mission->boot.text) &&
                GET(message, configured_costs, mission->configured) &&
                GET(message, default_costs, mission->defaults);
    for (size_t i = 0; i < message->n_frames; i++) {
        sm_frame *frame = &frames->known[frames->count++];
        good = good && sm_get_text(message->frames[i]->id, frame->id, sizeof frame->id) &&
               GET(message->frames[i], pose, frame->in_map);
    }
    sm_zone *zones = sm_alloc(message->n_zones, sizeof *zones);
    mission->zones = zones;
    mission->zone_count = message->n_zones;
    for (size_t i = 0; i < message->n_zones; i++)
        good = good && decode_zone(message->zones[i], now, &zones[i]);
    return good;
}

bool sm_mission_decode(const sm_bytes *bytes, double now, sm_mission_record *mission)
{
    sm_arena arena = {0};
    *mission = (sm_mission_record){0};
    const stored_mission *message =
        sm_arena_unpack(&arena, TYPE(mission), bytes->items, bytes->count, 1 << 20);
    const bool good = message && decode(message, now, mission);
    sm_arena_free(&arena);
    return good;
}
