#include "daemon/service/setup/settings.h"

#include <stddef.h>
#include <unistd.h>
#include <uv.h>

#include "common/formats/octomap.h"
#include "common/formats/text_file.h"
#include "daemon/engine/lidar_setting.h"
#include "daemon/service/setup/config_file.h"

#define AT(field) offsetof(sm_settings, field)

#define USUAL_RESOLUTION 0.2

enum {
    MOST_MEMORY = 1 << 20, /* MB */
    /* A group, beside SM_FLAG_ONLY: SIGHUP takes it up. Numbers and switches only. */
    RELOADS = 2,
};

static const sm_option options[] = {
    {"config", "FILE", SM_OPTION_TEXT, AT(config_file),
     "an INI file of settings, which flags overrule", .groups = SM_FLAG_ONLY},
    {"map", "FILE", SM_OPTION_TEXT, AT(map_file),
     .help = "a map to start from: an OctoMap, a point cloud or a mesh"},
    {"inside", "X,Y,Z", SM_OPTION_POINTS, AT(inside),
     .help = "a place in the open, from which to work out what is open in a --map of surfaces"},
    {"inside-track", "FILE", SM_OPTION_TEXT, AT(inside_track),
     .help = "the same from the scanner's own poses or positions"},
    {"unknown-is-free", NULL, SM_OPTION_SWITCH, AT(unknown_is_free),
     .help = "take unknown space inside the bounds of --map as free, rock and all"},
    {"state-dir", "DIR", SM_OPTION_TEXT, AT(state_dir),
     .help = "where the mission is kept, and resumed from"},
    {"new-mission", NULL, SM_OPTION_SWITCH, AT(new_mission),
     "start afresh, and keep the stored mission in a file of its own", .groups = SM_FLAG_ONLY},
    {"fixed-frame", NULL, SM_OPTION_SWITCH, AT(fixed_frame),
     .help = "poses keep their frame across a reboot, as with GNSS"},
    {"save-interval", "S", SM_OPTION_NUMBER, AT(engine.save_interval),
     "seconds between writes of the state", .number = {2, 0.01, 3600}},
    {"memory-limit", "MB", SM_OPTION_WHOLE, AT(engine.memory_limit),
     "the most that the map keeps in memory (default: half of it)", .number = {NAN, 1, MOST_MEMORY},
     .groups = RELOADS},
    {"listen", "ENDPOINT", SM_OPTION_TEXTS, AT(listen),
     .help = "ipc://PATH or tcp://HOST:PORT; may be repeated"},
    {"events", "ENDPOINT", SM_OPTION_TEXTS, AT(events),
     .help = "where events are published (default: beside each --listen)"},
    {"socket-group", "GROUP", SM_OPTION_TEXT, AT(socket_group),
     .help = "who may connect over ipc (default: the daemon's own group)"},
    {"curve-key", "FILE", SM_OPTION_TEXT, AT(curve_key),
     .help = "the daemon's secret key; with it, tcp is encrypted"},
    {"curve-allow", "FILE", SM_OPTION_TEXT, AT(curve_allow),
     .help = "the public keys that may connect over tcp; SIGHUP reads it again"},
    {"insecure", NULL, SM_OPTION_SWITCH, AT(insecure),
     .help = "allow tcp and links beyond loopback with no keys, open to anyone"},
    {"resolution", "M", SM_OPTION_NUMBER, AT(engine.map.resolution),
     "a voxel's side (default: an OctoMap's own, or 0.2)",
     .number = {NAN, SM_MIN_RESOLUTION, SM_MAX_RESOLUTION}},
    {"r-min", "M", SM_OPTION_NUMBER, AT(engine.map.costs.r_min), "the least clearance of any path",
     .number = {0.8, 0.01, 100}},
    {"d-max", "M", SM_OPTION_NUMBER, AT(engine.map.costs.d_max), "walls nearer than this add risk",
     .number = {2, 0, 1000}},
    {"xi", "X", SM_OPTION_NUMBER, AT(engine.map.costs.xi), "the weight of risk against length",
     .number = {7, 0, SM_MAX_XI}},
    {"segment-radius", "M", SM_OPTION_NUMBER, AT(engine.map.segment_radius),
     "segments grow to this radius", .number = {5, 0.1, 1000}},
    {"merge-radius", "M", SM_OPTION_NUMBER, AT(engine.map.merge_radius),
     "segments merge up to this radius", .number = {10, 0.1, 1000}},
    {"origin", "X,Y,Z", SM_OPTION_POINTS, AT(origin),
     .help = "where the origin of --map lies in the map's frame"},
    {"update-rate", "HZ", SM_OPTION_NUMBER, AT(engine.update_rate),
     "updates of free space a second, or 0 for each input; obstacles never wait",
     .number = {2, 0, 1000}, .groups = RELOADS},
    {"min-range", "M", SM_OPTION_NUMBER, AT(engine.min_range), "nearer points are dropped",
     .number = {0, 0, 1e4}, .groups = RELOADS},
    {"max-range", "M", SM_OPTION_NUMBER, AT(engine.max_range),
     "longer rays clear this far and hit nothing", .number = {30, 0.01, 1e4}, .groups = RELOADS},
    {"lidar", "MODEL", SM_OPTION_TEXTS, AT(lidars),
     .help = "vlp16, os0-32, os1-32 or mid360, and any of ,KEY=VALUE; one for each sensor"},
    {"range-noise", "M", SM_OPTION_NUMBER, AT(engine.intake.range_noise),
     "the standard deviation of the lidar's ranges", .number = {SM_USUAL_RANGE_NOISE, 0, 1}},
    {"self-radius", "M", SM_OPTION_NUMBER, AT(engine.intake.self_radius),
     "what stands alone this near is the robot (default: 0.5, by r-min)", .number = {NAN, 0, 10}},
    {"sensor-model", "NAME", SM_OPTION_TEXT, AT(sensor_model),
     .help = "lidar, the default, or octomap, which any --prob flag also chooses"},
    {"prob-hit", "P", SM_OPTION_NUMBER, AT(engine.intake.probabilities.hit),
     "a voxel's occupancy, given one ray that ends in it (octomap: 0.7)",
     .number = {NAN, 0.51, 0.98}},
    {"prob-miss", "P", SM_OPTION_NUMBER, AT(engine.intake.probabilities.miss),
     "the same, given one that passes through (octomap: 0.4)", .number = {NAN, 0.02, 0.49}},
    {"prob-min", "P", SM_OPTION_NUMBER, AT(engine.intake.probabilities.least),
     "a voxel's occupancy stays above this (octomap: 0.1192)", .number = {NAN, 0.02, 0.49}},
    {"prob-max", "P", SM_OPTION_NUMBER, AT(engine.intake.probabilities.most),
     "and below this (octomap: 0.971)", .number = {NAN, 0.51, 0.98}},
    {"body-radius", "M", SM_OPTION_NUMBER, AT(engine.intake.body_radius),
     "unknown space this near the robot is free (default: r-min)", .number = {NAN, 0, 100}},
    {"takeoff-radius", "M", SM_OPTION_NUMBER, AT(engine.intake.takeoff_radius),
     "assume it free this near its first position; --lidar is safer", .number = {0, 0, 100}},
    {"fill-gaps", "M", SM_OPTION_NUMBER, AT(engine.intake.fill_gaps),
     "unknown gaps up to this thick are free", .number = {0, 0, 100}},
    {"max-pose-jump", "M", SM_OPTION_NUMBER, AT(engine.max_pose_jump),
     "report a pose further than this from the last", .number = {5, 0, 1e9}, .groups = RELOADS},
    {"name", "ROBOT", SM_OPTION_TEXT, AT(engine.name),
     .help = "this robot's name in its team (default: the host's name)"},
    {"team-key", "FILE", SM_OPTION_TEXT, AT(radio.key_file),
     .help = "from `spheremap keygen team`; frames without it are dropped"},
    {"publish", "ENDPOINT", SM_OPTION_TEXT, AT(radio.publish),
     .help = "where to publish the team's frames: ipc://PATH or tcp://HOST:PORT"},
    {"peer", "ENDPOINT", SM_OPTION_TEXTS, AT(radio.peers),
     .help = "where a teammate publishes; may be repeated"},
    {"udp", "HOST:PORT", SM_OPTION_TEXT, AT(radio.udp), .help = "where to receive frames by UDP"},
    {"udp-peer", "HOST:PORT", SM_OPTION_TEXTS, AT(radio.udp_peers),
     .help = "where to send them: a teammate, a bridge or a broadcast; may be repeated"},
    {"link-rate", "BYTES_PER_S", SM_OPTION_NUMBER, AT(radio.rate), "the budget of each link",
     .number = {1000, 10, 1e7}},
    {"link-repeat-rate", "BYTES_PER_S", SM_OPTION_NUMBER, AT(radio.repeat_rate),
     "of that, for repeats to listeners that never answer",
     .number = {SM_USUAL_REPEAT_RATE, 0.1, 1e7}},
    {"link-mtu", "BYTES", SM_OPTION_WHOLE, AT(engine.link_mtu), "the largest frame to send",
     .number = {200, SM_MIN_MTU, SM_MAX_MTU}},
    {"ltv-step", "M", SM_OPTION_NUMBER, AT(engine.ltv_step),
     "boxes are rounded to 0.25, 0.5, 1 or 2; coarser takes fewer bytes",
     .number = {0.25, 0.25, 2}},
    {"team-origin", "X,Y,Z", SM_OPTION_POINTS, AT(engine.team_origin),
     .help = "where the origin of the map's frame lies in the team's"},
    {"team-yaw", "RAD", SM_OPTION_NUMBER, AT(engine.team_yaw),
     "how the map's frame is turned in the team's", .number = {0, -7, 7}},
    {"mask-teammates", "M", SM_OPTION_NUMBER, AT(engine.mask_radius),
     "drop rays that end this near a teammate; 0 is off", .number = {0, 0, 10}},
    {"exit-on-eof", NULL, SM_OPTION_SWITCH, AT(exit_on_eof),
     .help = "stop when the pipe on standard input closes", .groups = SM_FLAG_ONLY},
    {"quiet", NULL, SM_OPTION_SWITCH, AT(quiet), .help = "log only errors, and doubts about --map",
     .groups = RELOADS},
    {"check-config", NULL, SM_OPTION_SWITCH, AT(check_config),
     "check the settings and the files that they name, and stop", .groups = SM_FLAG_ONLY},
    {"sample-config", NULL, SM_OPTION_SWITCH, AT(sample_config),
     "print an INI file that explains every setting", .groups = SM_FLAG_ONLY},
    {"version", NULL, SM_OPTION_SWITCH, AT(version), .help = "print the version",
     .groups = SM_FLAG_ONLY},
    {"help", NULL, SM_OPTION_SWITCH, AT(help), .help = "print this", .groups = SM_FLAG_ONLY},
};

static const sm_option_table table = {options, SM_COUNT(options), 0};

/* Under a cgroup, its limit is the memory that there is. */
static double half_of_memory(void)
{
    const double constrained = (double)uv_get_constrained_memory();
    const double bytes =
        sm_min((double)uv_get_total_memory(), constrained > 0 ? constrained : INFINITY);
    return sm_min(floor(bytes / 2 / (1 << 20)), MOST_MEMORY);
}

static bool complete_team(sm_settings *settings, sm_error *error)
{
    char host[256] = "";
    if (!settings->engine.name) {
        gethostname(host, sizeof host - 1);
        host[SM_MAX_NAME] = '\0';
        settings->engine.name =
            sm_arena_text(&settings->arena, sm_robot_name_check(host, error) ? host : "robot");
    }
    if (exp2(round(log2(settings->engine.ltv_step))) != settings->engine.ltv_step)
        return SM_FAIL(error, "--ltv-step is %g; it must be 0.25, 0.5, 1 or 2",
                       settings->engine.ltv_step);
    if (settings->engine.team_origin.count > 1)
        return SM_FAIL(error, "--team-origin takes one point");
    return sm_robot_name_check(settings->engine.name, error) || SM_FAIL_IN(error, "--name");
}

/* True if it was given. */
static bool fill_in(double *setting, double usual)
{
    const bool is_given = !isnan(*setting);
    *setting = is_given ? *setting : usual;
    return is_given;
}

static bool complete_sensing(sm_settings *settings, sm_error *error)
{
    sm_intake_settings *intake = &settings->engine.intake;
    const sm_intake_settings usual = sm_usual_intake_settings(settings->engine.map.costs.r_min);
    fill_in(&intake->body_radius, usual.body_radius);
    fill_in(&intake->self_radius, usual.self_radius);
    bool has_probability = fill_in(&intake->probabilities.hit, usual.probabilities.hit);
    has_probability |= fill_in(&intake->probabilities.miss, usual.probabilities.miss);
    has_probability |= fill_in(&intake->probabilities.least, usual.probabilities.least);
    has_probability |= fill_in(&intake->probabilities.most, usual.probabilities.most);
    const char *model = settings->sensor_model;
    if (model && strcmp(model, "octomap") != 0 && strcmp(model, "lidar") != 0)
        return SM_FAIL(error, "--sensor-model is \"%.40s\"; it must be lidar or octomap", model);
    if (model && strcmp(model, "lidar") == 0 && has_probability)
        return SM_FAIL(error, "the --prob flags belong to --sensor-model octomap, not lidar");
    if (has_probability || (model && strcmp(model, "octomap") == 0))
        intake->model = SM_MODEL_OCTOMAP;
    SM_EACH (text, settings->lidars)
        if (!sm_lidar_setting_add(*text, intake, &settings->arena, error))
            return false;
    return true;
}

static bool complete(sm_settings *settings, sm_error *error)
{
    if (isnan(settings->engine.memory_limit))
        settings->engine.memory_limit = half_of_memory();
    if (!settings->curve_key != !settings->curve_allow)
        return SM_FAIL(
            error,
            "--curve-key and --curve-allow go together: with no list, any key would be admitted");
    if (settings->new_mission && !settings->state_dir)
        return SM_FAIL(error, "--new-mission goes with --state-dir");
    if (settings->engine.min_range >= settings->engine.max_range)
        return SM_FAIL(error, "--min-range is %g m, which is not below --max-range, %g m",
                       settings->engine.min_range, settings->engine.max_range);
    if (settings->origin.count > (settings->map_file ? 1 : 0))
        return SM_FAIL(error, "--origin takes one point, and goes with --map");
    if ((settings->inside.count || settings->inside_track) &&
        (!settings->map_file || settings->unknown_is_free))
        return SM_FAIL(error, "--inside and --inside-track go with --map, and not with "
                              "--unknown-is-free");
    return settings->map_file || !settings->unknown_is_free ||
           SM_FAIL(error, "--unknown-is-free goes with --map");
}

bool sm_settings_parse_with(sm_settings *settings, int count, char **words, const char *text,
                            sm_error *error)
{
    bool is_given[SM_COUNT(options)] = {false};
    *settings = (sm_settings){0};
    if (!sm_options_parse_marking(table, count, words, settings, NULL, is_given, error))
        return false;
    const char *file = settings->config_file;
    char *read = file && !text ? sm_text_file_read(file, error) : NULL;
    const bool good =
        !file || ((text || read) && sm_config_parse(table, text ? text : read, file, is_given,
                                                    settings, &settings->arena, error));
    free(read);
    return good && complete(settings, error) && complete_sensing(settings, error) &&
           complete_team(settings, error);
}

bool sm_settings_parse(sm_settings *settings, int count, char **words, sm_error *error)
{
    return sm_settings_parse_with(settings, count, words, NULL, error);
}

bool sm_settings_reload(sm_settings *running, const sm_settings *fresh, sm_error *error)
{
    size_t length = 0;
    char names[400] = "";
    for (const sm_option *option = options; option < options + SM_COUNT(options); option++)
        if (option->groups & RELOADS)
            memcpy((char *)running + option->offset, (const char *)fresh + option->offset,
                   sm_option_is_number(option) ? sizeof(double) : sizeof(bool));
        else if (!sm_option_is_same(option, running, fresh) && length < sizeof names)
            length += (size_t)snprintf(names + length, sizeof names - length, "%s%s",
                                       length ? ", " : "", option->name);
    return !length ||
           SM_FAIL(error, "these settings keep their old values until a restart: %s", names);
}

double sm_settings_resolution(const sm_settings *settings)
{
    return isnan(settings->engine.map.resolution) ? USUAL_RESOLUTION
                                                  : settings->engine.map.resolution;
}

void sm_settings_print_help(FILE *out)
{
    fputs(
        "Usage: spheremapd [FLAGS]\n\nKeeps a map, and plans safe paths on it for its clients.\n\n",
        out);
    sm_options_print_help(table, out);
}

void sm_settings_print_sample(FILE *out)
{
    sm_config_print_sample(table, RELOADS, out);
}

void sm_settings_free(sm_settings *settings)
{
    sm_arena_free(&settings->arena);
    sm_options_free(table, settings);
}
