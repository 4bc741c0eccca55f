/* The daemon's settings. settings.c defines each once, with its default, unit and range. */
#pragma once

#include "common/wire/arena.h"
#include "common/wire/options.h"
#include "daemon/engine/settings.h"
#include "daemon/net/radios.h"

typedef struct {
    sm_engine_settings engine;
    const char *config_file, *map_file, *inside_track, *state_dir;
    const char *sensor_model;
    sm_texts listen, events, lidars;
    const char *socket_group, *curve_key, *curve_allow;
    sm_vecs origin, inside;
    bool unknown_is_free, new_mission, fixed_frame, insecure, exit_on_eof, quiet;
    bool check_config, sample_config, help, version;
    sm_radio_settings radio;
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

void sm_settings_print_help(FILE *out);
void sm_settings_print_sample(FILE *out);
void sm_settings_free(sm_settings *settings);
