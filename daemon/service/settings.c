#include "daemon/service/settings.h"

#include <stddef.h>

#include "common/octomap.h"
#include "daemon/intake/gaps.h"

#define AT(field) offsetof(sm_settings, field)

enum {
    MAX_FREED_RADIUS = 200 /* voxels */
};

static const sm_option options[] = {
    {"map", "FILE", SM_OPTION_TEXT, AT(map_file),
     .help = "a map to start from: an OctoMap, or a PCD, PLY or xyz cloud"},
    {"unknown-is-free", NULL, SM_OPTION_SWITCH, AT(unknown_is_free),
     .help = "take unknown space inside the bounds of --map as free"},
    {"listen", "ENDPOINT", SM_OPTION_TEXTS, AT(listen),
     .help = "ipc://PATH or tcp://HOST:PORT; may be repeated"},
    {"events", "ENDPOINT", SM_OPTION_TEXTS, AT(events),
     .help = "where events are published (default: beside each --listen)"},
    {"insecure", NULL, SM_OPTION_SWITCH, AT(insecure),
     .help = "allow tcp beyond loopback, where anyone may connect"},
    {"resolution", "M", SM_OPTION_NUMBER, AT(map.resolution),
     "a voxel's side (default: an OctoMap's own, or 0.2)",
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
    {"origin", "X,Y,Z", SM_OPTION_POINTS, AT(origin),
     .help = "where the origin of --map lies in the map's frame"},
    {"update-rate", "HZ", SM_OPTION_NUMBER, AT(update_rate),
     "updates a second; 0 for one after every input", .number = {2, 0, 1000}},
    {"min-range", "M", SM_OPTION_NUMBER, AT(min_range), "nearer points are dropped",
     .number = {0, 0, 1e4}},
    {"max-range", "M", SM_OPTION_NUMBER, AT(max_range),
     "longer rays clear this far and hit nothing", .number = {30, 0.01, 1e4}},
    {"prob-hit", "P", SM_OPTION_NUMBER, AT(intake.sensor.hit),
     "a voxel's occupancy, given one ray that ends in it", .number = {0.7, 0.51, 0.98}},
    {"prob-miss", "P", SM_OPTION_NUMBER, AT(intake.sensor.miss),
     "the same, given one that passes through", .number = {0.4, 0.02, 0.49}},
    {"prob-min", "P", SM_OPTION_NUMBER, AT(intake.sensor.least),
     "a voxel's occupancy stays above this", .number = {0.1192, 0.02, 0.49}},
    {"prob-max", "P", SM_OPTION_NUMBER, AT(intake.sensor.most), "and below this",
     .number = {0.971, 0.51, 0.98}},
    {"body-radius", "M", SM_OPTION_NUMBER, AT(intake.body_radius),
     "unknown space this near the robot is free (default: r-min)", .number = {NAN, 0, 100}},
    {"takeoff-radius", "M", SM_OPTION_NUMBER, AT(intake.takeoff_radius),
     "the same, round its first position", .number = {0, 0, 100}},
    {"fill-gaps", "M", SM_OPTION_NUMBER, AT(intake.fill_gaps),
     "unknown gaps up to this thick are free", .number = {0, 0, 100}},
    {"max-pose-jump", "M", SM_OPTION_NUMBER, AT(max_pose_jump),
     "report a pose further than this from the last", .number = {5, 0, 1e9}},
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
    if (!sm_options_parse(table, count, words, settings, NULL, error))
        return false;
    if (isnan(settings->intake.body_radius))
        settings->intake.body_radius = settings->map.costs.r_min;
    if (settings->min_range >= settings->max_range)
        return SM_FAIL(error, "--min-range is %g m, which is not below --max-range, %g m",
                       settings->min_range, settings->max_range);
    if (settings->origin.count > (settings->map_file ? 1 : 0))
        return SM_FAIL(error, "--origin takes one point, and goes with --map");
    return settings->map_file || !settings->unknown_is_free ||
           SM_FAIL(error, "--unknown-is-free goes with --map");
}

bool sm_settings_check_resolution(const sm_settings *settings, double resolution, sm_error *error)
{
    const sm_intake_settings *intake = &settings->intake;
    const int gap = sm_intake_gap_voxels(intake, resolution);
    if (intake->fill_gaps > 0 && (gap < 1 || gap > SM_MAX_GAP))
        return SM_FAIL(error,
                       "--fill-gaps is %g m; with voxels of %g m it must be 0, or from %g to %g m",
                       intake->fill_gaps, resolution, resolution, SM_MAX_GAP * resolution);
    return sm_max(intake->body_radius, intake->takeoff_radius) <= MAX_FREED_RADIUS * resolution ||
           SM_FAIL(error,
                   "with voxels of %g m, --body-radius and --takeoff-radius can be at most %g m",
                   resolution, MAX_FREED_RADIUS * resolution);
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
