/* The daemon's settings. settings.c defines each once, with its default, unit and range. */
#pragma once

#include "common/options.h"
#include "daemon/intake/intake.h"

typedef struct {
    const char *map_file;
    sm_texts listen, events;
    sm_map_settings map;       /* its resolution is NaN unless given */
    sm_intake_settings intake; /* its body radius is NaN unless given */
    sm_vecs origin;
    double update_rate, min_range, max_range, max_pose_jump;
    bool unknown_is_free, insecure, exit_on_eof, quiet;
    bool help, version;
} sm_settings;

#define SM_DEFAULT_RESOLUTION 0.2

/* Call sm_settings_free afterwards, whatever the outcome. */
bool sm_settings_parse(sm_settings *settings, int count, char **words, sm_error *error);

/* The checks that have to wait for the map's resolution. */
bool sm_settings_check_resolution(const sm_settings *settings, double resolution, sm_error *error);

void sm_settings_print_help(FILE *out);
void sm_settings_free(sm_settings *settings);
