/* The node's flags, ROS 2's own arguments, and what it takes from the environment. */
#pragma once

#include "client/c/spheremap.h"
#include "client/ros2/bus/names.h"
#include "common/base/pose.h"
#include "common/wire/arena.h"

/* A number that was not given is NaN, and a text NULL. */
typedef struct {
    const char *connect, *frame_id;
    sm_texts topics, lidars;
    const char *poses, *corrections;
    const char *mount_text, *body_frame, *sensor_frame;
    double time_offset, max_gap, min_range, max_range;
    bool deskewed, whole_octomaps, anchor_corrections;
    double r_min, max_speed, max_acceleration, escape, snap, max_map_age, explore_for;
    bool seen_only, use_sim_time, help, version;

    sm_pose mount;
    sm_names names;
    uint32_t domain;
    sm_arena arena; /* holds the parameters' texts */
} sm_node_settings;

/* Texts point into `words`. Free the settings either way. */
bool sm_node_settings_read(sm_node_settings *settings, int count, char **words, sm_error *error);
void sm_node_settings_print_help(void);
void sm_node_settings_free(sm_node_settings *settings);

/* A client of the daemon, which need not be running. Ends the program if the endpoint is bad. */
spheremap_client *sm_node_connect(const sm_node_settings *settings, double patience);
