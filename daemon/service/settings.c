#include "daemon/service/settings.h"

#include <stddef.h>

#include "common/octomap.h"

#define AT(field) offsetof(sm_settings, field)

static const sm_option options[] = {
    {"map", "FILE", SM_OPTION_TEXT, AT(map_file), .help = "an OctoMap to start from, .bt or .ot"},
    {"listen", "ENDPOINT", SM_OPTION_TEXTS, AT(listen),
     .help = "ipc://PATH or tcp://HOST:PORT; may be repeated"},
    {"insecure", NULL, SM_OPTION_SWITCH, AT(insecure),
     .help = "allow tcp beyond loopback, where anyone may connect"},
    {"resolution", "M", SM_OPTION_NUMBER, AT(map.resolution),
     "a voxel's side (default: the map's, or 0.2)",
     .number = {NAN, SM_MIN_RESOLUTION, SM_MAX_RESOLUTION}},
    {"r-min", "M", SM_OPTION_NUMBER, AT(map.costs.r_min), "the least clearance of any path",
     .number = {0.8, 0.01, 100}},
    {"d-max", "M", SM_OPTION_NUMBER, AT(map.costs.d_max), "walls nearer than this add risk",
     .number = {2, 0, 1000}},
    {"xi", "X", SM_OPTION_NUMBER, AT(map.costs.xi), "the weight of risk against length",
     .number = {7, 0, SM_MAX_XI}},
    {"segment-radius", "M", SM_OPTION_NUMBER, AT(map.segment_radius),
     "segments grow to this radius", .number = {5, 0.1, 1000}},
    {"merge-radius", "M", SM_OPTION_NUMBER, AT(map.merge_radius),
     "segments merge up to this radius", .number = {10, 0.1, 1000}},
    {"exit-on-eof", NULL, SM_OPTION_SWITCH, AT(exit_on_eof),
     .help = "stop when the pipe on standard input closes"},
    {"quiet", NULL, SM_OPTION_SWITCH, AT(quiet), .help = "log only errors"},
    {"version", NULL, SM_OPTION_SWITCH, AT(version), .help = "print the version"},
    {"help", NULL, SM_OPTION_SWITCH, AT(help), .help = "print this"},
};

static const sm_option_table table = {options, SM_COUNT(options), 0};

bool sm_settings_parse(sm_settings *settings, int count, char **words, sm_error *error)
{
    *settings = (sm_settings){0};
    return sm_options_parse(table, count, words, settings, NULL, error);
}

void sm_settings_print_help(FILE *out)
{
    fputs(
        "Usage: spheremapd [FLAGS]\n\nKeeps a map, and plans safe paths on it for its clients.\n\n",
        out);
    sm_options_print_help(table, out);
}

void sm_settings_free(sm_settings *settings)
{
    sm_options_free(table, settings);
}
