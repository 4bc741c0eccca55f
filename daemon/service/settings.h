/* The daemon's settings. settings.c defines each once, with its default, unit and range. */
#pragma once

#include "common/options.h"
#include "daemon/map/model.h"

typedef struct {
    const char *map_file;
    sm_texts listen;
    sm_map_settings map; /* its resolution is NaN unless given */
    bool insecure, exit_on_eof, quiet;
    bool help, version;
} sm_settings;

#define SM_DEFAULT_RESOLUTION 0.2

/* Call sm_settings_free afterwards, whatever the outcome. */
bool sm_settings_parse(sm_settings *settings, int count, char **words, sm_error *error);
void sm_settings_print_help(FILE *out);
void sm_settings_free(sm_settings *settings);
