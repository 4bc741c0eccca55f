/* The settings that shape a mission. service/settings.c gives each its flag, default and range. */
#pragma once

#include "common/wire/options.h"
#include "daemon/sense/intake.h"

enum {
    /* The most that a block usually takes: voxels twice, beliefs, clearance and graph. */
    SM_BYTES_PER_BLOCK = 16 << 10
};

typedef struct {
    sm_map_settings map; /* its resolution is NaN unless given */
    sm_intake_settings intake;
    double update_rate, min_range, max_range, max_pose_jump;
    double save_interval, memory_limit; /* seconds, MB */
    const char *name;
    sm_vecs team_origin;
    double team_yaw, ltv_step, mask_radius, link_mtu;
} sm_engine_settings;

/* Makes the checks that have to wait for the map's resolution. */
bool sm_settings_model(const sm_engine_settings *settings, double resolution, sm_model *model,
                       sm_error *error);

/* Where the map's frame lies in the team's, until a client says otherwise. */
static inline sm_pose sm_settings_team_pose(const sm_engine_settings *settings)
{
    return (sm_pose){settings->team_origin.count ? settings->team_origin.items[0]
                                                 : (sm_vec){0, 0, 0},
                     sm_rotation_about_z(settings->team_yaw)};
}

static inline size_t sm_settings_max_blocks(const sm_engine_settings *settings)
{
    return (size_t)sm_min(settings->memory_limit * (1 << 20) / SM_BYTES_PER_BLOCK, SM_MAX_BLOCKS);
}
