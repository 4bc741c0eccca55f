/* The settings that shape a mission. service/setup/settings.c gives each its flag, default and
 * range. */
#pragma once

#include "common/wire/options.h"
#include "daemon/sense/intake.h"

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

static inline double sm_settings_memory_bytes(const sm_engine_settings *settings)
{
    return settings->memory_limit * (1 << 20);
}

/* What a new block is expected to take, until it has been mapped and is measured. */
static inline double sm_bytes_per_block(bool has_state_folder)
{
    return has_state_folder ? 2 << 10 : 4 << 10;
}
