#include "client/ros2/settings.h"

#include "client/ros2/parameters.h"
#include "common/base/text.h"

#define FLAG(flag, value, what, field, text, ...)                                                  \
    {                                                                                              \
        .name = flag, .value_name = value, .kind = SM_OPTION_##what,                               \
        .offset = offsetof(sm_node_settings, field), .help = text, .number = {                     \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    }

static const sm_option options[] = {
    FLAG("connect", "ENDPOINT", TEXT, connect, "the daemon (default: the local one)", 0),
    FLAG("frame-id", "ID", TEXT, frame_id, "the map's frame (default: the poses')", 0),
    FLAG("topic", "TOPIC", TEXTS, topics, "clouds or OctoMaps; repeats (default: the only one)", 0),
    FLAG("lidar", "NAME", TEXTS, lidars, "the daemon's name for each topic's lidar; repeats", 0),
    FLAG("poses", "TOPIC", TEXT, poses, "odometry or poses, or `tf` (default: the only one)", 0),
    FLAG("corrections", "TOPIC", TEXT, corrections, "the SLAM's corrected nav_msgs/Path", 0),
    FLAG("anchor-corrections", NULL, SWITCH, anchor_corrections,
         "the poses go on uncorrected, so keep the map true to where they have the robot now", 0),
    FLAG("mount", "POSE", TEXT, mount_text, "the sensor on the robot: X,Y,Z[,QX,QY,QZ,QW]", 0),
    FLAG("body-frame", "ID", TEXT, body_frame, "what the poses are of", 0),
    FLAG("sensor-frame", "ID", TEXT, sensor_frame, "where the rays began", 0),
    FLAG("time-offset", "S", NUMBER, time_offset, "added to the clouds' stamps", 0, -4e9, 4e9),
    FLAG("max-gap", "S", NUMBER, max_gap, "between poses to interpolate", 1, 0, 30),
    FLAG("deskewed", NULL, SWITCH, deskewed, "pass over the points' times", 0),
    FLAG("min-range", "M", NUMBER, min_range, "drop nearer points", NAN, 0, 1000),
    FLAG("max-range", "M", NUMBER, max_range, "how far rays reach", NAN, 0, 1000),
    FLAG("whole-octomaps", NULL, SWITCH, whole_octomaps,
         "forget what the newest OctoMap does not know", 0),
    FLAG("r-min", "M", NUMBER, r_min, "the least clearance (default: the daemon's)", NAN, 0, 100),
    FLAG("max-speed", "M/S", NUMBER, max_speed, "of trajectories", 1, 0.05, 30),
    FLAG("max-acceleration", "M/S2", NUMBER, max_acceleration, "of trajectories", 1, 0.05, 30),
    FLAG("escape", "M", NUMBER, escape, "how far a start without room may fly, unproven", 0, 0, 10),
    FLAG("snap", "M", NUMBER, snap, "how far a refused goal may be moved", 0, 0, 100),
    FLAG("seen-only", NULL, SWITCH, seen_only, "no way to a goal or home rests on assumed space",
         0),
    FLAG("max-map-age", "S", NUMBER, max_map_age, "stop if the map is older; 0 never", 0, 0, 1e6),
    FLAG("explore-for", "S", NUMBER, explore_for,
         "be home this long after `explore`; 0 for no limit", 0, 0, 1e6),
    FLAG("use-sim-time", NULL, SWITCH, use_sim_time, "take the time from /clock", 0),
    FLAG("help", NULL, SWITCH, help, "print this", 0),
    FLAG("version", NULL, SWITCH, version, "print the version", 0),
};
static const sm_option_table table = {.options = options, .count = SM_COUNT(options)};

void sm_node_settings_print_help(void)
{
    puts("Usage: spheremap-ros2 [FLAGS] [--ros-args -r FROM:=TO -p NAME:=VALUE ...]\n"
         "Joins a running spheremapd to a ROS 2 robot. Each flag is a parameter too, as in\n"
         "-p max_speed:=2, or in a --params-file.\n");
    sm_options_print_help(table, stdout);
}

static bool is_one_of(const char *word, const char *one, const char *other)
{
    return strcmp(word, one) == 0 || strcmp(word, other) == 0;
}

typedef SM_ARRAY(char *) word_list;

/* In the order given, since the last to set a parameter wins. */
typedef struct {
    const char *text;
    bool is_file;
} parameter_source;

typedef SM_ARRAY(parameter_source) parameter_sources;

/* Takes ROS 2's own arguments out from among ours. */
static bool sort_words(int count, char **words, word_list *own, sm_texts *rules,
                       parameter_sources *parameters, sm_error *error)
{
    bool is_ros = false;
    for (int i = 0; i < count; i++) {
        const char *word = words[i];
        const bool has_value = i + 1 < count;
        if (strcmp(word, "--ros-args") == 0 || (is_ros && strcmp(word, "--") == 0))
            is_ros = word[2] != '\0';
        else if (!is_ros)
            SM_PUSH(*own, words[i]);
        else if (has_value && is_one_of(word, "-r", "--remap"))
            SM_PUSH(*rules, words[++i]);
        else if (has_value && is_one_of(word, "-p", "--param"))
            SM_PUSH(*parameters, (parameter_source){words[++i], false});
        else if (has_value && strcmp(word, "--params-file") == 0)
            SM_PUSH(*parameters, (parameter_source){words[++i], true});
        else if (has_value && is_one_of(word, "--log-level", "--log-config-file"))
            i++;
        else if (strncmp(word, "--enable-", 9) != 0 && strncmp(word, "--disable-", 10) != 0)
            return SM_FAIL(
                error,
                "`%s`: after --ros-args come -r FROM:=TO, -p NAME:=VALUE and --params-file FILE",
                word);
    }
    return true;
}

static bool read_mount(sm_node_settings *settings, sm_error *error)
{
    double n[7] = {0, 0, 0, 0, 0, 0, 1};
    const char *text = settings->mount_text;
    const bool is_read = !text || sm_text_to_numbers(text, n, 3) || sm_text_to_numbers(text, n, 7);
    settings->mount = (sm_pose){{n[0], n[1], n[2]}, {n[3], n[4], n[5], n[6]}};
    return (is_read && sm_quaternion_normalise(&settings->mount.rotation)) ||
           SM_FAIL(error, "--mount `%s` is not X,Y,Z, or that and a quaternion of length 1", text);
}

static bool read_domain(sm_node_settings *settings, sm_error *error)
{
    const char *text = getenv("ROS_DOMAIN_ID");
    double domain = 0;
    if (text && *text &&
        !(sm_text_to_number(text, &domain) && domain >= 0 && domain <= 232 &&
          domain == floor(domain)))
        return SM_FAIL(error, "ROS_DOMAIN_ID is `%s`, and not a whole number from 0 to 232", text);
    settings->domain = (uint32_t)domain;
    return true;
}

static bool check_names(const sm_node_settings *settings, sm_error *error)
{
    sm_name topic;
    SM_EACH (name, settings->topics)
        if (!sm_names_resolve(&settings->names, *name, &topic, error))
            return false;
    const char *more[] = {settings->poses, settings->corrections};
    for (size_t i = 0; i < SM_COUNT(more); i++)
        if (more[i] && !sm_names_resolve(&settings->names, more[i], &topic, error))
            return false;
    const char *frames[] = {settings->frame_id, settings->body_frame, settings->sensor_frame};
    for (size_t i = 0; i < SM_COUNT(frames); i++)
        if (frames[i] && (strlen(frames[i]) >= SM_NAME_SIZE || !sm_text_is_printable(frames[i])))
            return SM_FAIL(error, "a frame's name is printable, and under %d bytes", SM_NAME_SIZE);
    return true;
}

bool sm_node_settings_read(sm_node_settings *settings, int count, char **words, sm_error *error)
{
    word_list own = {0};
    parameter_sources sources = {0};
    bool is_read = sort_words(count, words, &own, &settings->names.rules, &sources, error) &&
                   sm_options_parse(table, (int)own.count, own.items, settings, NULL, error) &&
                   sm_names_settle(&settings->names, error);
    const sm_parameters parameters = {table, settings, &settings->names, &settings->arena};
    SM_EACH (source, sources)
        is_read = is_read && (source->is_file ? sm_parameters_read_file : sm_parameters_set)(
                                 &parameters, source->text, error);
    SM_FREE(own);
    SM_FREE(sources);
    return is_read && read_mount(settings, error) && read_domain(settings, error) &&
           check_names(settings, error);
}

void sm_node_settings_free(sm_node_settings *settings)
{
    sm_options_free(table, settings);
    SM_FREE(settings->names.rules);
    sm_arena_free(&settings->arena);
}

spheremap_client *sm_node_connect(const sm_node_settings *settings, double patience)
{
    spheremap_client *client;
    if (spheremap_connect(settings->connect, &client) != SPHEREMAP_DONE) {
        fprintf(stderr, "spheremap-ros2: %s\n", spheremap_error(client));
        exit(2);
    }
    spheremap_set_timeouts(client, 0.25, patience);
    return client;
}
