/* The daemon's settings. settings.c defines each once, with its default, unit and range. */
#pragma once

#include "common/wire/arena.h"
#include "common/wire/options.h"
#include "daemon/net/radios.h"
#include "daemon/sense/intake.h"

enum {
    /* The most that a block usually takes in all layers: voxels twice, beliefs, clearance, graph.
     */
    SM_BYTES_PER_BLOCK = 16 << 10
};

typedef struct {
    const char *config_file, *map_file, *state_dir;
    sm_texts listen, events;
    const char *socket_group, *curve_key, *curve_allow;
    sm_map_settings map; /* its resolution is NaN unless given */
    sm_intake_settings intake;
    sm_vecs origin;
    double update_rate, min_range, max_range, max_pose_jump;
    double save_interval, memory_limit; /* seconds, MB */
    bool unknown_is_free, new_mission, fixed_frame, insecure, exit_on_eof, quiet;
    bool check_config, sample_config, help, version;
    const char *name;
    sm_radio_settings radio;
    sm_vecs team_origin;
    double team_yaw, ltv_step, mask_radius;
    sm_arena arena; /* holds the file's texts */
} sm_settings;

/* From the words, and the file that they name. Call sm_settings_free whatever the outcome. */
bool sm_settings_parse(sm_settings *settings, int count, char **words, sm_error *error);

/* The same, with `text` in place of what the file holds. */
bool sm_settings_parse_with(sm_settings *settings, int count, char **words, const char *text,
                            sm_error *error);

/* Copies into `running` those of `fresh` that can change in flight. False if any other differs. */
bool sm_settings_reload(sm_settings *running, const sm_settings *fresh, sm_error *error);

/* For a map that brings none of its own. */
double sm_settings_resolution(const sm_settings *settings);

/* Makes the checks that have to wait for the map's resolution. */
bool sm_settings_model(const sm_settings *settings, double resolution, sm_model *model,
                       sm_error *error);

static inline size_t sm_settings_max_blocks(const sm_settings *settings)
{
    return (size_t)sm_min(settings->memory_limit * (1 << 20) / SM_BYTES_PER_BLOCK, SM_MAX_BLOCKS);
}

void sm_settings_print_help(FILE *out);
void sm_settings_print_sample(FILE *out);
void sm_settings_free(sm_settings *settings);
