/* All of a mission but its voxels, and its form in the state file. */
#pragma once

#include "common/base/file.h"
#include "daemon/engine/mission/frames.h"
#include "daemon/map/records/model.h"
#include "daemon/map/records/zone.h"

enum {
    SM_FINGERPRINT_SIZE = 32
};

/* All zeroes stands for no file. */
typedef struct {
    uint8_t bytes[SM_FINGERPRINT_SIZE];
} sm_fingerprint;

typedef struct {
    char text[40];
} sm_boot_id;

typedef struct {
    double resolution;
    sm_fingerprint prior_map;
    bool unknown_is_free; /* of that file, as is the next */
    size_t cloud_points;
    sm_boot_id boot;
    sm_frames frames;
    bool has_home, has_takeoff;
    sm_vec home, takeoff;
    const sm_zone *zones;
    size_t zone_count;
    sm_costs configured, defaults;
} sm_mission_record;

/* One without is not resumed, and not kept when the next begins. */
static inline bool sm_mission_has_content(const sm_mission_record *mission, size_t block_count)
{
    return block_count || mission->zone_count || mission->has_home || mission->frames.count > 1 ||
           mission->frames.in_team.is_given ||
           !sm_costs_equal(&mission->defaults, &mission->configured);
}

/* A zone's expiry is stored as the time left at `now`: a drone's clock cannot tell how long it was
 * off, and a zone that stays too long is the safer error. */
void sm_mission_encode(const sm_mission_record *mission, double now, sm_bytes *bytes);

/* False if the bytes are not a sound mission. Free the zones either way. */
bool sm_mission_decode(const sm_bytes *bytes, double now, sm_mission_record *mission);
